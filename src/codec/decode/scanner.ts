/**
 * Finds the slices of one frame in bytes that may be cut anywhere, and may have holes.
 *
 * Slices are measured, precinct by precinct. Only after damage is the next one searched for, and as
 * coded data can imitate a marker, what is found must then measure up too.
 */
import { u16, u32 } from '../../bytes.js';
import {
  CAP,
  EOC,
  readHeader,
  SLH,
  SLICE_HEADER_SIZE,
  SOC,
  type CodestreamHeader,
} from '../../jpegxs/codestream.js';
import { precinctEnd } from '../../jpegxs/precinct.js';
import type { CodestreamFormat } from './format.js';
import { LOST } from './slices.js';

const CODESTREAM_START = ((SOC << 16) | CAP) >>> 0;
const SLICE_START = ((SLH << 16) | 4) >>> 0;

/** One codestream: a progressive frame, or a field. */
export interface Field {
  /** Undefined if there is no telling how it is coded. */
  readonly format: CodestreamFormat | undefined;
  /** Where its header is, if it has one that could be read. */
  readonly start: number | undefined;
  /** For each slice so far, where its precincts start, or LOST. They end within the bytes. */
  readonly slices: number[];
}

export interface Stream {
  /** How a codestream with this header is coded. Without one, how the last was. */
  formatOf(found?: { bytes: Uint8Array; header: CodestreamHeader }): CodestreamFormat | undefined;
  /** How many codestreams make a frame, when its first has this format. */
  fieldsIn(format: CodestreamFormat | undefined): number;
}

/** A slice that is being measured. */
interface Walk {
  readonly format: CodestreamFormat;
  readonly number: number;
  at: number;
  precinctsLeft: number;
}

/** The first place in a range where a slice or a codestream seems to start, or else its end. */
function search(bytes: Uint8Array, from: number, end: number): number {
  let at = from;
  for (; at < end; at++) {
    if (bytes[at] !== 0xff) continue;
    const word = u32(bytes, at);
    if (word === SLICE_START || word === CODESTREAM_START) break;
  }
  return at;
}

export class FrameScanner {
  readonly fields: Field[] = [];
  /** Where the next frame starts, once something has come that must belong to it. */
  nextFrame: number | undefined;
  /** Set this if bytes may be missing, rather than just wrong. */
  hasHoles = false;

  /** Everything before this is dealt with. */
  private at = 0;
  private walk: Walk | undefined;
  /** Bytes that were measured in vain. Past a limit, no more damage is mended. */
  private wasted = 0;

  constructor(private readonly stream: Stream) {}

  /** Where the frame's last slice ends, once it has come. */
  get end(): number | undefined {
    const field = this.fields.at(-1);
    const isLast = this.isFull && field?.slices.length === field?.format?.geometry.slices;
    return this.nextFrame ?? (isLast ? this.at : undefined);
  }

  private get isFull(): boolean {
    return this.fields.length >= this.stream.fieldsIn(this.fields[0]?.format);
  }

  /** Takes in what has been added to `bytes`. If `isAll`, no more will be. */
  scan(bytes: Uint8Array, isAll: boolean): void {
    const lastStart = bytes.length - SLICE_HEADER_SIZE;
    while (this.nextFrame === undefined) {
      this.at = search(bytes, this.at, lastStart + 1);
      if (this.at > lastStart) return;
      const isDealtWith =
        u32(bytes, this.at) === CODESTREAM_START
          ? this.takeHeader(bytes, isAll)
          : this.takeSlice(bytes, isAll);
      if (!isDealtWith) return;
    }
  }

  /** These return false to wait for more bytes. */
  private takeHeader(all: Uint8Array, isAll: boolean): boolean {
    if (this.isFull) {
      this.nextFrame = this.at;
      return true;
    }

    const bytes = all.subarray(this.at);
    const header = readHeader(bytes);
    if (header === 'incomplete' && !isAll) return false;
    const found = typeof header === 'string' ? undefined : { bytes, header };
    this.fields.push({ format: this.stream.formatOf(found), start: found && this.at, slices: [] });
    this.at += found?.header.size ?? 1;
    return true;
  }

  private takeSlice(bytes: Uint8Array, isAll: boolean): boolean {
    const walk = (this.walk ??= this.startWalk(bytes));
    const end = walk && this.measure(bytes, walk);
    if (end !== undefined && !isAll && !this.showsWhatFollows(bytes, end)) return false;

    this.walk = undefined;
    if (walk?.precinctsLeft === 0 && end !== undefined && this.place(bytes, walk)) return true;
    if (walk) this.wasted += Math.min(walk.at, bytes.length) - this.at;
    this.at++;
    return true;
  }

  private startWalk(bytes: Uint8Array): Walk | undefined {
    const field = this.fields.at(-1);
    const format = field ? field.format : this.stream.formatOf();
    const number = u16(bytes, this.at + 4);
    const isHopeless = this.wasted > 256 * bytes.length;
    if (!format || number >= format.geometry.slices || isHopeless) return undefined;

    const { first, end } = format.geometry.precinctRowsOf(number);
    const precinctsLeft = (end - first) * format.geometry.columns;
    return { format, number, at: this.at + SLICE_HEADER_SIZE, precinctsLeft };
  }

  /** Steps on as far as the bytes go. Returns how far that is, or undefined at what is no precinct. */
  private measure(bytes: Uint8Array, walk: Walk): number | undefined {
    const { geometry } = walk.format;
    for (; walk.precinctsLeft > 0; walk.precinctsLeft--) {
      if (walk.at + geometry.precinctHeaderSize > bytes.length) break;
      const end = precinctEnd(bytes, walk.at, geometry);
      if (end === undefined) return undefined;
      walk.at = end;
    }
    return walk.precinctsLeft > 0 ? Infinity : walk.at;
  }

  private showsWhatFollows(bytes: Uint8Array, end: number): boolean {
    return (
      end + (u16(bytes, Math.min(end, bytes.length)) === EOC ? 2 : SLICE_HEADER_SIZE) <=
      bytes.length
    );
  }

  /** Gives a measured slice its place in the frame, if it can be believed. */
  private place(bytes: Uint8Array, { format, number, at: end }: Walk): boolean {
    let field = this.fields.at(-1);
    const due = field?.slices.length ?? 0;
    if (!this.isBelievable(bytes, number, due, end)) return false;

    // Where the numbers fall back, a codestream has started whose header was lost.
    if (!field || number < due) {
      if (this.isFull) {
        this.nextFrame = this.at;
        return true;
      }
      this.fields.push((field = { format, start: undefined, slices: [] }));
    }
    while (field.slices.length < number) field.slices.push(LOST);
    field.slices.push(this.at + SLICE_HEADER_SIZE);
    this.at = end;
    return true;
  }

  /** A slice is borne out by what follows it. Its number may be as damaged as its lengths. */
  private isBelievable(bytes: Uint8Array, number: number, due: number, end: number): boolean {
    if (end > bytes.length) return false;
    const follower = u32(bytes, end);
    if (follower === SLICE_START) {
      const step = u16(bytes, end + 4) - number;
      return number === due || step === 1 || (number > due && step > 1);
    }
    if (end + 4 > bytes.length || u16(bytes, end) === EOC || follower === CODESTREAM_START)
      return number >= due || this.isLastSlice(number);
    // It may be the next slice's header that is damaged.
    return number === due && !this.hasHoles && search(bytes, this.at + 1, end) === end;
  }

  private isLastSlice(number: number): boolean {
    return number + 1 === this.fields.at(-1)?.format?.geometry.slices;
  }
}

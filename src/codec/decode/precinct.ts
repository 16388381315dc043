/**
 * From a precinct's packets to rows of coefficients. No length in a packet is trusted: its parts
 * must end within the precinct before a kernel reads them.
 */
import { flagsIn, groupsIn, type Geometry } from '../../jpegxs/geometry.js';
import {
  CountMode,
  countModeOf,
  precinctEnd,
  quantizationOf,
  readPacket,
  refinementOf,
  type PacketParts,
} from '../../jpegxs/precinct.js';
import { heap } from '../../memory/heap.js';
import { truncation, type Coding, type Weight } from '../header.js';
import type { BandLines } from './band-lines.js';
import { decodeKernels, type DecodeKernels } from './bindings.js';
import type { Scratch } from './scratch.js';

/** The part of a band that lies in one column of precincts. */
interface Span extends Weight {
  readonly band: number;
  readonly lines: BandLines;
  /** In bytes, from the start of a line. */
  readonly offset: number;
  readonly groups: number;
  readonly flags: number;
  /** The address of its last row's counts. */
  readonly counts: number;
}

interface PacketPlan {
  /** Within the precinct. All of a packet's bands are at the same row. */
  readonly row: number;
  readonly spans: readonly Span[];
  readonly groups: number;
}

/** Decodes the precincts of one column, from top to bottom. */
class ColumnDecoder {
  private readonly kernels = decodeKernels();
  private readonly packets: readonly PacketPlan[];
  private readonly bottomPackets: readonly PacketPlan[];

  constructor(
    private readonly coding: Coding,
    private readonly geometry: Geometry,
    column: number,
    bands: readonly BandLines[],
    scratch: Scratch,
  ) {
    const spans = bands.map((lines): Span => {
      const { start, width } = geometry.spanOf(lines.band, column);
      const band = lines.band.index;
      const groups = groupsIn(width);
      const { gain = 0, priority = 0 } = coding.weights[band] ?? {};
      const counts = scratch.take(groups);
      const flags = flagsIn(width);
      return { band, gain, priority, lines, offset: 4 * start, groups, flags, counts };
    });
    const plan = (precinctRow: number): PacketPlan[] =>
      geometry.packetsOf(precinctRow).flatMap((rows) => {
        const own = rows.flatMap(({ band }) => spans[band.index] ?? []);
        const groups = own.reduce((sum, span) => sum + span.groups, 0);
        return own.length > 0 ? [{ row: rows[0]?.row ?? 0, spans: own, groups }] : [];
      });
    this.packets = plan(0);
    this.bottomPackets = plan(geometry.precinctRows - 1);
  }

  /** Decodes the precinct that lies between two addresses. Returns false if it is damaged. */
  decode(precinct: number, end: number, precinctRow: number): boolean {
    const { geometry } = this;
    const isBottom = precinctRow === geometry.precinctRows - 1;
    let at = precinct + geometry.precinctHeaderSize;

    for (const packet of isBottom ? this.bottomPackets : this.packets) {
      let flagCount = 0;
      for (const { band, flags } of packet.spans)
        if (countModeOf(heap, precinct, band) & CountMode.flagged) flagCount += flags;

      const parts = readPacket(heap, at, geometry.packetHeaderSize, flagCount, this.coding.Fs);
      if (parts.end > end || !this.decodePacket(precinct, precinctRow, packet, parts)) return false;
      at = parts.end;
    }
    return true;
  }

  private decodePacket(
    precinct: number,
    precinctRow: number,
    { row, spans, groups }: PacketPlan,
    { raw, flags, counts, data, signs, end }: PacketParts,
  ): boolean {
    const { kernels } = this;
    const Q = quantizationOf(heap, precinct);
    const R = refinementOf(heap, precinct);
    const hasRowAbove = row > 0 || precinctRow % this.coding.Hsl > 0;

    kernels.startPacket(groups, Number(raw), flags, counts, data, signs, end);
    for (const span of spans) {
      const D = raw ? 0 : countModeOf(heap, precinct, span.band);
      if (D & CountMode.predicted && !hasRowAbove) return false;
      const to = span.lines.at(precinctRow * span.lines.rows + row) + span.offset;
      if (!kernels.decodeRow(to, span.counts, span.groups, truncation(span, Q, R), D)) return false;
    }
    return kernels.wasEnoughSent() === 1;
  }
}

/** Decodes a row of precincts at a time. */
export class PrecinctDecoder {
  private readonly kernels = decodeKernels();
  private readonly columns: readonly ColumnDecoder[];
  private readonly parts: Parameters<DecodeKernels['useScratch']>;

  constructor(
    private readonly coding: Coding,
    private readonly geometry: Geometry,
    bands: readonly BandLines[],
    scratch: Scratch,
  ) {
    this.columns = Array.from(
      { length: geometry.columns },
      (_, column) => new ColumnDecoder(coding, geometry, column, bands, scratch),
    );
    const most = Math.max(
      ...geometry.packets.map((rows) => rows.reduce((n, { band }) => n + groupsIn(band.width), 0)),
    );
    const take = (bytesEach: number): number => scratch.take(bytesEach * most);
    this.parts = [take(1), take(1), take(16), take(4), take(1)];
  }

  /** Takes the address of the row's first precinct. Returns that of the next, unless it is damaged. */
  decode(start: number, precinctRow: number): number | undefined {
    const { Qpih, Fs, Rm } = this.coding;
    const [flags, codes, planes, signs, noFlags] = this.parts;
    this.kernels.useScratch(flags, codes, planes, signs, noFlags);
    this.kernels.useCoding(Qpih, Fs, Rm);

    let at = start;
    for (const column of this.columns) {
      const end = precinctEnd(heap, at, this.geometry);
      if (end === undefined || !column.decode(at, end, precinctRow)) return undefined;
      at = end;
    }
    return at;
  }
}

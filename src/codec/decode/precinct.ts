/**
 * From a precinct's packets to rows of coefficients.
 *
 * No length in a packet is trusted. Its parts must end within the precinct before a kernel reads
 * them. They are spread into scratch memory that has room for the most that the packet's rows could
 * take, so a row that takes more than was sent reads only stale bytes, and is found out afterwards.
 */
import { flagsIn, GROUP_SIZE, groupsIn, type Geometry } from '../../jpegxs/geometry.js';
import {
  CountMode,
  countModeOf,
  quantizationOf,
  readPacket,
  refinementOf,
  type PacketParts,
} from '../../jpegxs/precinct.js';
import { heap } from '../../memory/heap.js';
import { truncation, type Coding, type Weight } from '../header.js';
import type { BandLines } from './band-lines.js';
import { decodeKernels } from './bindings.js';
import type { Scratch } from './scratch.js';

/** A sign and fifteen planes. */
const MAX_GROUP_SIZE = 8;

/** The part of a band that lies in one column of precincts. */
interface Span {
  readonly band: number;
  readonly weight: Weight;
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
export class ColumnDecoder {
  private readonly packets: readonly PacketPlan[];
  private readonly bottomPackets: readonly PacketPlan[];

  constructor(
    private readonly coding: Coding,
    private readonly geometry: Geometry,
    column: number,
    bands: readonly BandLines[],
    private readonly spread: SpreadParts,
    scratch: Scratch,
  ) {
    const spans = bands.map((lines): Span => {
      const { start, width } = geometry.spanOf(lines.band, column);
      const band = lines.band.index;
      const groups = groupsIn(width);
      const weight = coding.weights[band] ?? { gain: 0, priority: 0 };
      const counts = scratch.take(groups);
      return { band, weight, lines, offset: 4 * start, groups, flags: flagsIn(width), counts };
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
    { row, spans, groups: allGroups }: PacketPlan,
    parts: PacketParts,
  ): boolean {
    const { spread } = this;
    const { kernels } = spread;
    const { Hsl, Qpih, Fs, Rm } = this.coding;
    const Q = quantizationOf(heap, precinct);
    const R = refinementOf(heap, precinct);
    const hasRowAbove = row > 0 || precinctRow % Hsl > 0;

    const codesEnd = spread.fill(parts, allGroups);
    let { flags, codes, planes: nibble } = spread;
    for (const span of spans) {
      const { counts, groups, lines } = span;
      const T = truncation(span.weight, Q, R);
      const mode = parts.raw ? 0 : countModeOf(heap, precinct, span.band);
      const predicted = mode & CountMode.predicted;
      if (predicted && !hasRowAbove) return false;

      codes = kernels.decodeCounts(
        counts,
        groups,
        codes,
        mode & CountMode.flagged ? flags : spread.noFlags,
        T,
        parts.raw ? T : 0,
        predicted,
        Rm === 0 ? predicted : 0,
      );
      if (codes === 0) return false;
      if (mode & CountMode.flagged) flags += span.flags;

      const to = lines.at(precinctRow * lines.band.rows + row) + span.offset;
      nibble = kernels.decodeValues(to, counts, groups, T, nibble, Qpih, Fs);
    }
    return (
      codes <= codesEnd &&
      nibble - spread.planes <= 2 * (parts.signs - parts.data) &&
      (Fs === 0 || kernels.signsEnd() - spread.signs <= 8 * (parts.end - parts.signs))
    );
  }
}

/** The parts of one packet, spread out so that the kernels can reach any group's share at once. */
export class SpreadParts {
  readonly kernels = decodeKernels();
  readonly flags: number;
  readonly codes: number;
  readonly planes: number;
  readonly signs: number;
  /** Never written, so that it says of every group that it was sent. */
  readonly noFlags: number;

  constructor({ packets }: Geometry, scratch: Scratch) {
    const groups = Math.max(
      ...packets.map((rows) => rows.reduce((sum, { band }) => sum + groupsIn(band.width), 0)),
    );
    this.flags = scratch.take(groups);
    this.noFlags = scratch.take(groups);
    this.codes = scratch.take(groups);
    this.planes = scratch.take(2 * MAX_GROUP_SIZE * groups);
    this.signs = scratch.take(GROUP_SIZE * groups);
  }

  /** Takes no more of a part than `groups` can use: the rest is filler. Returns the codes' end. */
  fill({ raw, flags, counts, data, signs, end }: PacketParts, groups: number): number {
    const { kernels, codes } = this;
    const nibbleEach = (groups + 1) >> 1;
    kernels.spreadPlanes(this.planes, data, Math.min(signs - data, MAX_GROUP_SIZE * groups));
    if (counts > flags) kernels.spreadBits(this.flags, flags, counts - flags);
    if (end > signs) kernels.spreadBits(this.signs, signs, Math.min(end - signs, nibbleEach));
    kernels.startSigns(this.signs);

    if (!raw) return codes + kernels.spreadCodes(codes, counts, data - counts, groups);
    kernels.spreadNibbles(codes, counts, Math.min(data - counts, nibbleEach));
    return codes + 2 * (data - counts);
  }
}

/**
 * Writes a precinct as rate control has settled it: ISO/IEC 21122-1, Annex C.
 *
 *     precinct   Lprc (24), Q (8), R (8), D (2) for each band, align; packets; filler
 *     packet     Dr (1), Ldat (15), Lcnt (13), Lsgn (11); flags; counts; data
 */
import type { Geometry } from '../../jpegxs/geometry.js';
import { CountMode } from '../../jpegxs/precinct.js';
import { heap } from '../../memory/heap.js';
import { MAX_COUNT } from '../header.js';
import type { BandRows } from './band.js';
import type { BandSet, RateControl } from './rate.js';
import type { EntropySteps } from './steps.js';
import type { Workspace } from './workspace.js';

export class PrecinctWriter {
  /** In the order that they are sent. Each is one row of a set. */
  private readonly packets: readonly { set: BandSet; row: number }[];

  /** Where a packet's parts are staged. */
  private readonly flags: number;
  private readonly codes: number;
  private readonly nibbles: number;
  /** Counts to predict from, for a row that is not predicted. */
  private readonly zeros: number;

  constructor(
    private readonly steps: EntropySteps,
    private readonly geometry: Geometry,
    private readonly bands: readonly BandRows[],
    private readonly rate: RateControl,
    workspace: Workspace,
  ) {
    this.packets = geometry.packets.flatMap(([first]) => {
      const set = rate.sets.find((candidate) => candidate.bands[0]?.band === first?.band);
      return first && set ? { set, row: first.row } : [];
    });

    const groupsOf = (set: BandSet): number => set.bands.reduce((n, band) => n + band.groups, 0);
    const groups = Math.max(...rate.sets.map(groupsOf));
    this.flags = workspace.take(groups);
    this.zeros = workspace.take(groups);
    // Counts are only coded if those of a set's two packets take less than four bits a group.
    this.codes = workspace.take(2 * 4 * groups);
    this.nibbles = workspace.take((1 + MAX_COUNT) * groups);
  }

  /** Writes at `start`, with filler up to `leastEnd` if need be. Returns where it has ended. */
  write(start: number, leastEnd: number): number {
    const { bands, rate } = this;
    const body = start + this.geometry.precinctHeaderSize;
    let end = body;
    for (const { set, row } of this.packets) end = this.writePacket(end, set, row);
    if (end < leastEnd) heap.fill(0, end, leastEnd);
    end = Math.max(end, leastEnd);

    const Lprc = end - body;
    heap[start] = Lprc >> 16;
    heap[start + 1] = Lprc >> 8;
    heap[start + 2] = Lprc;
    heap[start + 3] = rate.Q;
    heap[start + 4] = rate.R;
    let modes = 0;
    for (const { band, mode } of bands) {
      const place = band.index & 3;
      modes = (place === 0 ? 0 : modes) | (mode << (6 - 2 * place));
      heap[start + 5 + (band.index >> 2)] = modes;
    }
    return end;
  }

  private writePacket(start: number, { bands, raw }: BandSet, row: number): number {
    const { steps, nibbles } = this;
    if (row >= (bands[0]?.rows ?? 0)) return start;
    const y = (bands[0]?.firstRow ?? 0) + row;

    let counts = start + this.geometry.packetHeaderSize;
    let data: number;
    if (raw) {
      let staged = nibbles;
      for (const band of bands) staged = steps.stageRawCounts(staged, band.ring.at(y), band.groups);
      data = steps.packNibbles(counts, nibbles, staged - nibbles);
    } else {
      let flags = this.flags;
      let codes = this.codes;
      for (const band of bands) {
        codes = this.stageCounts(codes, flags, band, y);
        if (band.mode & CountMode.flagged) flags += band.flags;
      }
      counts = steps.packBits(counts, this.flags, flags - this.flags);
      data = steps.packBits(counts, this.codes, codes - this.codes);
    }

    let staged = nibbles;
    for (const band of bands)
      staged = steps.stageData(staged, band.ring.at(y), band.groups, band.T);
    const end = steps.packNibbles(data, nibbles, staged - nibbles);

    const Ldat = end - data;
    const Lcnt = data - counts;
    heap[start] = (raw ? 0x80 : 0) | (Ldat >> 8);
    heap[start + 1] = Ldat;
    heap[start + 2] = Lcnt >> 5;
    heap[start + 3] = Lcnt << 3;
    heap[start + 4] = 0;
    return end;
  }

  private stageCounts(to: number, flags: number, band: BandRows, y: number): number {
    const { ring, groups, mode, T } = band;
    const predicted = (mode & CountMode.predicted) !== 0;
    return this.steps.stageCounts(
      to,
      mode & CountMode.flagged ? flags : 0,
      ring.at(y),
      predicted ? ring.at(y - 1) : this.zeros,
      groups,
      T,
      predicted ? band.truncationAbove(y, T) : 0,
    );
  }
}

/** Encodes slices, each into its own place in the frame. Every thread has one of these. */
import { setU16 } from '../../bytes.js';
import { SLH, SLICE_HEADER_SIZE } from '../../jpegxs/codestream.js';
import { Geometry } from '../../jpegxs/geometry.js';
import { heap } from '../../memory/heap.js';
import type { Coding } from '../header.js';
import type { Task } from '../threads/board.js';
import { Analysis, type Source } from './analysis.js';
import { BandRows } from './band.js';
import { Budget } from './budget.js';
import type { InputFormat } from './input.js';
import { PrecinctWriter } from './precinct.js';
import { RateControl } from './rate.js';
import { fastSteps, type Steps } from './steps.js';
import { Workspace } from './workspace.js';

export interface SliceSetup {
  readonly format: InputFormat;
  readonly coding: Coding;
  /** The address of `workspaceSize` bytes of zeros. */
  readonly workspace: number;
}

export class SliceEncoder {
  readonly geometry: Geometry;
  readonly workspaceSize: number;

  private readonly budget: Budget;
  private readonly analysis: Analysis;
  private readonly rate: RateControl;
  private readonly writer: PrecinctWriter;

  constructor(setup: SliceSetup, steps: Steps = fastSteps()) {
    const { format, coding } = setup;
    const geometry = (this.geometry = new Geometry(coding));
    const workspace = new Workspace(setup.workspace);
    const bands = geometry.bands.flatMap((band) => {
      const weight = coding.weights[band.index];
      return weight ? new BandRows(steps, band, weight, workspace) : [];
    });

    this.budget = new Budget(coding, geometry);
    this.analysis = new Analysis(steps, format, geometry, bands, workspace);
    this.rate = new RateControl(geometry, bands);
    this.writer = new PrecinctWriter(steps, geometry, bands, this.rate, workspace);
    this.workspaceSize = workspace.size;
  }

  /** Makes this slice of a picture the next. */
  seek(source: Source, slice: number): void {
    this.analysis.seek(source, this.geometry.precinctRowsOf(slice).first);
  }

  /** Writes the next slice into the codestream at that address. Returns its highest Q. */
  encode(codestream: number, slice: number): number {
    const { budget, rate } = this;
    const { first, end } = this.geometry.precinctRowsOf(slice);
    let at = codestream + budget.startOf(slice);
    setU16(heap, at, SLH);
    setU16(heap, at + 2, SLICE_HEADER_SIZE - 2);
    setU16(heap, at + 4, slice);
    at += SLICE_HEADER_SIZE;

    let coarsest = 0;
    for (let precinct = first; precinct < end; precinct++) {
      const latest = codestream + budget.endOf(precinct);
      this.analysis.advance(precinct);
      rate.fit(precinct, precinct > first, latest - at);
      at = this.writer.write(at, precinct < end - 1 ? latest - budget.leeway : latest);
      coarsest = Math.max(coarsest, rate.Q);
    }
    return coarsest;
  }
}

/** The numbers that tell the threads about one frame, whose fields come in order of time. */
export function jobFor(frame: number, fields: readonly Source[]): number[] {
  const three = (values: ArrayLike<number>): number[] => [0, 1, 2].map((n) => values[n] ?? 0);
  return [
    frame,
    ...fields.flatMap(({ addresses, strides }) => [addresses, strides].flatMap(three)),
  ];
}

/** The tasks of a frame are its slices, and those of a second field follow the first's. */
export default function sliceTask(setup: SliceSetup, steps?: Steps): Task {
  const encoder = new SliceEncoder(setup, steps);
  const { slices } = encoder.geometry;
  return (index, job, follows) => {
    const field = index < slices ? 0 : 1;
    const slice = index - field * slices;
    if (!follows || slice === 0) {
      const source = job.subarray(1 + 6 * field);
      encoder.seek({ addresses: source, strides: source.subarray(3) }, slice);
    }
    return encoder.encode((job[0] ?? 0) + field * setup.coding.Lcod, slice);
  };
}

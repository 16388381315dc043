/** Decodes one codestream after another, with all threads, as far as its slices have come. */
import { Block, heapWords } from '../../memory/heap.js';
import type { Pool } from '../threads/pool.js';
import type { CodestreamFormat } from './format.js';
import type { Destination } from './line-writer.js';
import type { OutputLayout } from './output.js';
import { LOST, overlapOf, SliceDecoder, type Job, type Setup } from './slices.js';

/** The task leaves its findings in the table of slices. */
function ignoreResult(): void {
  return;
}

export class FieldDecoder {
  private prepared: { format: CodestreamFormat; layout: OutputLayout; memory: Block } | undefined;

  private serial = 0;
  /** The slices that are in the table, and those that are done. */
  private listed = 0;
  private done = 0;

  constructor(
    private readonly pool: Pool<Setup>,
    private readonly levelsLeftOut = 0,
  ) {}

  /** Makes ready for the next codestream. */
  start(format: CodestreamFormat, layout: OutputLayout): void {
    this.serial = (this.serial + 1) & 0x3fffffff;
    this.listed = this.done = 0;
    if (format === this.prepared?.format && layout === this.prepared.layout) return;

    const setup = { coding: format.coding, layout, levelsLeftOut: this.levelsLeftOut };
    const { scratchSize } = new SliceDecoder({ ...setup, table: 0, scratch: 0 });
    const tableSize = 64 * Math.ceil(format.geometry.slices / 16);
    const memory = Block.allocate(tableSize + this.pool.size * scratchSize);
    memory.bytes.fill(0);
    this.prepared?.memory.release();
    this.prepared = { format, layout, memory };

    const table = memory.address;
    this.pool.configure((thread) => ({
      ...setup,
      table,
      scratch: table + tableSize + thread * scratchSize,
    }));
  }

  /**
   * Decodes what these slices allow; if `isAll`, the rest are lost. They are offsets from the
   * address `bytes`, as a FrameScanner gives them.
   */
  advance(bytes: number, slices: readonly number[], isAll: boolean, to: Destination): void {
    if (!this.prepared) return;
    const { format, memory } = this.prepared;
    const all = format.geometry.slices;
    const known = isAll ? all : slices.length;
    for (; this.listed < known; this.listed++)
      heapWords[(memory.address >> 2) + this.listed] = slices[this.listed] ?? LOST;

    const lookAhead = Math.ceil(overlapOf(format.coding) / format.coding.Hsl);
    const end = known === all ? all : Math.max(known - lookAhead, this.done);
    const job: Job = [this.serial, bytes, to.frame, to.firstRow, to.rowStep];
    this.pool.run(this.done, end, job, ignoreResult);
    this.done = end;
  }

  /** The slices of this codestream that were missing or proved damaged. */
  lostSlices(): number[] {
    const table = (this.prepared?.memory.address ?? 0) >> 2;
    const lost = [];
    for (let slice = 0; slice < this.listed; slice++)
      if (heapWords[table + slice] === LOST) lost.push(slice);
    return lost;
  }

  close(): void {
    this.prepared?.memory.release();
    this.prepared = undefined;
  }
}

/** A queue of small PES packets for one PID, spaced so as not to flood the receiver's buffer. */
import { Block, heap, view } from '../memory/heap.js';
import type { Lane } from './multiplexer.js';
import { PAYLOAD_SIZE, PidWriter } from './packet.js';
import { PES_HEADER_SIZE, writePesHeader } from './pes.js';

export function packetsFor(dataSize: number): number {
  return Math.ceil((PES_HEADER_SIZE + dataSize) / PAYLOAD_SIZE);
}

export class PesLane implements Lane {
  due = Infinity;
  /** The mean time between packets. Two may come together: a transport buffer holds 512 bytes. */
  spacing = 0;
  /** In packets. */
  backlog = 0;

  private readonly writer: PidWriter;
  private readonly queue: { block: Block; earliest: number }[] = [];
  private sent = 0;
  private allowed = -Infinity;

  constructor(readonly pid: number) {
    this.writer = new PidWriter(pid);
  }

  /** Queues a packet, and returns its data for the caller to fill in. */
  add(dataSize: number, pts: number, earliest: number): Uint8Array {
    const block = Block.allocate(PES_HEADER_SIZE + dataSize);
    writePesHeader(block.bytes, pts, { dataSize });
    this.queue.push({ block, earliest });
    this.backlog += packetsFor(dataSize);
    this.updateDue();
    return view(block.address + PES_HEADER_SIZE, dataSize);
  }

  write(address: number, time: number): void {
    const block = this.queue[0]?.block;
    if (!block) return;

    const size = Math.min(PAYLOAD_SIZE, block.size - this.sent);
    this.writer.write(heap, address, view(block.address + this.sent, size), this.sent === 0);
    this.sent = (this.sent + size) % block.size;
    if (this.sent === 0) this.queue.shift()?.block.release();

    this.backlog--;
    this.allowed = Math.max(this.allowed, time - this.spacing) + this.spacing;
    this.updateDue();
  }

  clear(): void {
    for (const { block } of this.queue.splice(0)) block.release();
    this.sent = this.backlog = 0;
    this.allowed = -Infinity;
    this.updateDue();
  }

  private updateDue(): void {
    this.due = Math.max(this.queue[0]?.earliest ?? Infinity, this.allowed);
  }
}

/** The conformer's ancillary data, which goes out with the frame that it came with. */
import type { Host, InputBuffer } from '../host/processor.js';
import type { Structure } from '../host/structure.js';

export class Data {
  private readonly queue: { time: number; data: Uint8Array; flags: number }[] = [];
  private negotiated = false;

  constructor(private readonly host: Host) {
    host.open('data', { sparse: true });
  }

  setCaps(caps: Structure): void {
    this.host.negotiate('data', [caps]);
    this.negotiated = true;
  }

  add({ data, flags }: InputBuffer, time: number): void {
    this.queue.push({ time, data: data.slice(), flags });
  }

  /** Gives what belongs to the frame at `time` in the file, as that of the frame at `at`. */
  push(time: number, at: number, period: number): void {
    if (!this.negotiated) return;
    const later = this.queue.findIndex((packet) => packet.time >= time + period / 2);
    for (const { data, flags } of this.queue.splice(0, later < 0 ? Infinity : later))
      this.host.push('data', { data, flags, time: at });
    this.host.gap('data', at, period);
  }

  clear(): void {
    this.queue.length = 0;
  }
}

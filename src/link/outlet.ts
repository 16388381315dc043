/** The sender's source pads: cuts the multiplex into buffers, each stamped with its sending time. */
import { BufferFlag, type Host } from '../host/processor.js';
import { Structure } from '../host/structure.js';
import { Block } from '../memory/heap.js';
import type { Multiplexer } from '../mpegts/multiplexer.js';
import { PACKET_SIZE } from '../mpegts/packet.js';
import { MILLISECOND } from '../time.js';
import type { SenderSettings } from './sender-definition.js';

export const TS_CAPS = new Structure('video/mpegts', {
  systemstream: true,
  packetsize: PACKET_SIZE,
});

/** Stock sinks send a buffer list all at once, so a list spans no more than this. */
const LIST_DURATION = MILLISECOND / 2;
const LARGE_BUFFER_PACKETS = 1024;

export class Outlet {
  /** The multiplex moves in groups of this many packets: one buffer, unless buffers are large. */
  readonly group: number;
  private readonly large: boolean;
  private negotiated = false;
  private flags: number = BufferFlag.discont;

  constructor(
    private readonly host: Host,
    private readonly mux: Multiplexer,
    settings: SenderSettings,
  ) {
    host.open('src');
    this.large = settings.alignment === 0;
    this.group = settings.alignment || 1;
  }

  /** Settles the caps, unless they are settled. */
  negotiate(): void {
    if (!this.negotiated) this.host.negotiate('src', [TS_CAPS]);
    this.negotiated = true;
  }

  /**
   * Sends every slot before `until`, and the video that is ready. A buffer is only filled up with
   * null packets if no more of the frame is to come.
   */
  send(until: number, frameComplete = true): void {
    const { mux, group } = this;
    for (;;) {
      const forTime = Math.ceil((until - mux.time) / mux.slotDuration / group - 1e-6);
      const forVideo = (mux.video?.available ?? 0) / group;
      const groups = Math.max(forTime, frameComplete ? Math.ceil(forVideo) : Math.floor(forVideo));
      if (groups <= 0) return;

      const inAList = Math.floor(LIST_DURATION / (group * mux.slotDuration)) || 1;
      this.sendGroups(Math.min(groups, this.large ? LARGE_BUFFER_PACKETS : inAList) | 0);
    }
  }

  /** The next buffer does not follow the last in time. */
  markDiscontinuity(): void {
    this.flags = BufferFlag.discont;
  }

  private sendGroups(groups: number): void {
    const { mux, flags } = this;
    const { time } = mux;
    const packets = groups * this.group;
    const each = this.large ? packets : this.group;

    const block = Block.allocate(packets * PACKET_SIZE);
    mux.write(block.address, packets);
    const duration = each * mux.slotDuration;
    this.host.push('src', {
      block,
      data: block.bytes,
      stride: each * PACKET_SIZE,
      time,
      duration,
      flags,
    });
    block.release();
    this.flags = 0;
  }
}

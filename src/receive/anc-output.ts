/** The program's ST 2038 stream: out on the `anc` pad, and held for the metas of its frames. */
import type { Host } from '../host/processor.js';
import { Structure } from '../host/structure.js';
import { saysWide } from '../st2038/aspect.js';
import {
  ANC_CAPS,
  byLine,
  isExcluded,
  isIntact,
  writeRecords,
  type AncPacket,
} from '../st2038/packet.js';
import { AncReader } from '../st2038/reader.js';
import type { ContentWatch } from '../watch/content-watch.js';
import type { ProgramClock } from './program-clock.js';

/** Packets held for frames still to come. Past this the oldest go. */
const HELD = 1024;

const CAPS = new Structure(ANC_CAPS, { alignment: 'line' });

export class AncOutput {
  readonly reader = new AncReader((packets, pts) => {
    this.receive(packets, pts);
  });
  /** The program has an ST 2038 stream. */
  active = false;
  opened = false;
  /** The latest time that a packet has had. */
  latest = -Infinity;
  /** The last AFD packet up to the last frame said that the picture is 16:9. */
  wide = false;

  private held: { time: number; packet: AncPacket }[] = [];
  private packets = 0;
  private faults = 0;

  constructor(
    private readonly host: Host,
    private readonly clock: ProgramClock,
    private readonly watch: ContentWatch | undefined,
  ) {}

  open(): void {
    if (this.opened) return;
    this.opened = true;
    this.host.open('anc', { caps: CAPS, sparse: true });
    this.host.negotiate('anc', [CAPS]);
  }

  /** The packets of the frame at this time. Older ones have missed theirs, and go. */
  take(time: number, period: number): AncPacket[] {
    const start = time - period / 4;
    const due = this.held.filter((entry) => entry.time < start + period);
    const taken = due.filter((entry) => entry.time >= start);
    this.wide = saysWide(due.map(({ packet }) => packet)) ?? this.wide;
    this.held = this.held.filter((entry) => entry.time >= start + period);
    if (this.opened && this.latest < start)
      this.host.gap('anc', this.clock.runningTime(time), period);
    return taken.map(({ packet }) => packet);
  }

  interrupt(): void {
    this.reader.reset();
    this.held = [];
    this.latest = -Infinity;
  }

  stats(): Record<'anc-packets' | 'anc-faults', number> {
    return { 'anc-packets': this.packets, 'anc-faults': this.faults + this.reader.damaged };
  }

  private receive(all: readonly AncPacket[], pts: number | undefined): void {
    const packets = all.filter((packet) => !isExcluded(packet));
    this.watch?.packets(packets);
    this.packets += packets.length;
    this.faults += packets.filter((packet) => !isIntact(packet)).length;

    const time = pts === undefined ? this.latest : this.clock.timeOf(pts);
    this.latest = time;
    for (const line of this.opened ? byLine(packets) : []) {
      this.host.push('anc', {
        data: writeRecords(line),
        time: time > -Infinity ? this.clock.runningTime(time) : undefined,
      });
    }
    this.held = [...this.held, ...packets.map((packet) => ({ time, packet }))].slice(-HELD);
  }
}

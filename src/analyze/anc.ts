/** ST 2038 ancillary data: which packets there are, and whether they are sound. */
import { PTS_TICK } from '../mpegts/packet.js';
import { startsPes } from '../mpegts/pes.js';
import type { Stream } from '../mpegts/psi.js';
import { AncLoad, MAX_WORD_RATE } from '../st2038/load.js';
import {
  ANC_DATA_DESCRIPTOR,
  isExcluded,
  isIntact,
  kindOf,
  namePacket,
  type AncPacket,
} from '../st2038/packet.js';
import { AncReader } from '../st2038/reader.js';
import { MILLISECOND } from '../time.js';
import type { Findings } from './checks.js';
import type { StreamFacts } from './report.js';
import type { StreamMonitor } from './stream-monitor.js';

const MAX_KINDS = 256;

/** The load is judged as at the slowest frame rate, which allows the largest bursts. */
const LONGEST_FRAME = 40 * MILLISECOND;

export class AncMonitor implements StreamMonitor {
  intact = 0;

  private readonly reader = new AncReader((packets, pts) => {
    this.take(packets, pts);
  });
  private readonly load = new AncLoad();
  private readonly kinds = new Map<number, { name: string; count: number; lines: Set<number> }>();

  constructor(private readonly findings: Findings) {}

  describe({ descriptors }: Stream): void {
    if (!descriptors.some(({ tag }) => tag === ANC_DATA_DESCRIPTOR))
      this.findings.add('anc-descriptor', 'The PMT lacks it');
  }

  payload(payload: Uint8Array, unitStart: boolean): void {
    const { damaged } = this.reader;
    this.reader.payload(payload, unitStart);
    if (this.reader.damaged > damaged)
      this.findings.add('anc-packet', 'A PES holds something other than whole records');
    if (unitStart && !startsPes(payload))
      this.findings.add('anc-packet', 'payload_unit_start_indicator is set where no PES starts');
  }

  lose(): void {
    this.reader.lose();
  }

  facts(): StreamFacts {
    const packets = Array.from(this.kinds.values(), ({ name, count, lines }) => ({
      name,
      count,
      lines: [...lines].sort((a, b) => a - b),
    }));
    return { ancillary: packets.sort((a, b) => a.name.localeCompare(b.name)) };
  }

  close(): void {
    this.reader.reset();
  }

  private take(packets: readonly AncPacket[], pts: number | undefined): void {
    const { findings, kinds } = this;
    if (new Set(packets.map(({ line }) => line)).size > 1)
      findings.add('anc-packet', 'A PES holds more than one line');
    if (pts !== undefined && !this.load.add(packets, pts * PTS_TICK, LONGEST_FRAME)) {
      findings.add('tr07-anc-load', `There are more than ${MAX_WORD_RATE} words a second`);
    }

    for (const packet of packets) {
      if (isIntact(packet)) this.intact++;
      else findings.add('anc-checksum', `${namePacket(packet)} on line ${packet.line}`);
      if (isExcluded(packet))
        findings.add('tr07-anc-excluded', `${namePacket(packet)} on line ${packet.line}`);

      const kind = kinds.get(kindOf(packet)) ?? {
        name: namePacket(packet),
        count: 0,
        lines: new Set(),
      };
      if (kinds.size < MAX_KINDS) kinds.set(kindOf(packet), kind);
      kind.count++;
      kind.lines.add(packet.line);
    }
  }
}

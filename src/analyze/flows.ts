/** Picks one stream, its second path and their FEC out of a capture. */
import { DATAGRAM_SIZE, packetsIn, sequenceOf, ssrcOf } from '../st2022/rtp.js';
import { carriesPackets, type Analyzer } from './analyzer.js';
import type { Datagram } from './capture.js';

export interface Destination {
  /** An IP address. Without one, any will do. */
  readonly host?: string | undefined;
  readonly port: number;
}

/** A capture on the sender or receiver may hold a whole GSO or GRO batch as one datagram. */
function unbatch(data: Uint8Array): Uint8Array[] {
  const [first, second] = [data.subarray(0, DATAGRAM_SIZE), data.subarray(DATAGRAM_SIZE)];
  const batched =
    packetsIn(first) > 0 &&
    ssrcOf(second) === ssrcOf(first) &&
    sequenceOf(second) === ((sequenceOf(first) + 1) & 0xffff);
  if (!batched || data.length % DATAGRAM_SIZE !== 0) return [data];
  return Array.from({ length: data.length / DATAGRAM_SIZE }, (_, n) =>
    data.subarray(n * DATAGRAM_SIZE, (n + 1) * DATAGRAM_SIZE),
  );
}

/** As a capture spells it: IPv6 in brackets, with all eight groups. */
function spell(host: string): string {
  if (!host.includes(':')) return host;
  const [before = [], after = []] = host
    .replace(/[[\]]/g, '')
    .split('::')
    .map((part) => part.split(':').filter(Boolean));
  const zeros = Array<string>(Math.max(0, 8 - before.length - after.length)).fill('0');
  const groups = [...before, ...zeros, ...after].map((group) => parseInt(group, 16).toString(16));
  return `[${groups.join(':')}]`;
}

/** How many ports above the destination the datagram went; NaN if it went to another host. */
function portsAbove(destination: Destination | undefined, { address, port }: Datagram): number {
  return destination && (destination.host ?? address) === address ? port - destination.port : NaN;
}

export class FlowChooser {
  readonly others = new Set<string>();
  chosen: { host: string; port: number } | undefined;
  datagrams = 0;
  private readonly backup: Destination | undefined;

  constructor(
    private readonly analyzer: Analyzer,
    private readonly port: number | undefined,
    backup: Destination | undefined,
  ) {
    this.backup = backup && {
      host: backup.host ? spell(backup.host) : undefined,
      port: backup.port,
    };
  }

  take(datagram: Datagram): void {
    const { address, port, data, time } = datagram;
    this.datagrams++;
    const pieces = data.length > DATAGRAM_SIZE ? unbatch(data) : [data];
    const isStream = pieces.every(carriesPackets);
    const isBackup = portsAbove(this.backup, datagram) === 0;
    if (isStream && !isBackup && port === (this.port ?? port))
      this.chosen ??= { host: address, port };

    for (const path of [0, 1] as const) {
      const above = portsAbove(path === 0 ? this.chosen : this.backup, datagram);
      if (above === 0) for (const piece of pieces) this.analyzer.pushDatagram(piece, time, path);
      else if (!isStream && (above === 2 || above === 4))
        this.analyzer.pushFec(data, above === 4, path);
      else continue;
      return;
    }
    if (isStream && this.others.size < 8) this.others.add(`${address}:${port}`);
  }
}

/** What each path has carried, lost and had repaired between two readings. */
import type { Fields } from '../host/structure.js';
import type { Reading } from './instruments.js';
import type { PathStatus, Role } from './status.js';

const NAMES = ['main', 'backup'];
const PADS = ['sink', 'backup'];

interface Counts {
  readonly bits: number;
  readonly carried: number;
  readonly lost: number;
}

function rise(field: string, before: Fields | undefined, after: Fields | undefined): number {
  return Math.max(0, Number(after?.[field] ?? 0) - Number(before?.[field] ?? 0));
}

export class PathMeter {
  paths: readonly PathStatus[] = [];
  /** Datagrams that a sender could put on no path, at the least. */
  unsent = 0;
  private last: { time: number; reading: Reading } | undefined;

  constructor(private readonly role: Role) {}

  /** The sockets are new, and count from 0. */
  restart(): void {
    this.last = undefined;
  }

  /** `time` is in seconds. */
  update(time: number, reading: Reading, addresses: readonly string[]): void {
    const { last } = this;
    this.last = { time, reading };
    if (!last) return;

    const seconds = time - last.time;
    const counts = this.countsOf(last.reading, reading, seconds);
    const beyondRepair =
      this.role === 'sender'
        ? Math.min(...counts.map(({ lost }) => lost))
        : rise('unrecovered', last.reading.stats, reading.stats);
    if (this.role === 'sender') this.unsent += beyondRepair;

    this.paths = counts.map(({ bits, carried, lost }, n) => ({
      name: NAMES[n] ?? '',
      address: addresses[n],
      up: bits > 0 && carried >= lost,
      rate: Math.round(bits / seconds),
      lost: Math.ceil(lost / seconds),
      repaired: Math.ceil(Math.max(0, lost - beyondRepair) / seconds),
    }));
  }

  private countsOf(before: Reading, after: Reading, seconds: number): Counts[] {
    const ofStats = (field: string): number => rise(field, before.stats, after.stats);
    if (after.sockets.length === 0) {
      const bits = ofStats('packets') > 0 ? Number(after.stats.rate) * seconds : 0;
      return [{ bits, carried: 0, lost: 0 }];
    }

    const most = Math.max(...PADS.map((pad) => ofStats(`${pad}-received`)));
    return after.sockets.map((socket, n) => {
      const ofSocket = (field: string): number => rise(field, before.sockets[n], socket);
      const bits = 8 * ofSocket('bytes');
      if (this.role === 'sender')
        return { bits, carried: ofSocket('datagrams'), lost: ofSocket('send-errors') };

      // A path counts what it lost only when the next datagram comes, so after an outage all at once.
      const carried = ofStats(`${PADS[n] ?? ''}-received`);
      const isOut = carried < most / 2 || this.paths[n]?.up === false;
      return { bits, carried, lost: isOut ? most - carried : ofStats(`${PADS[n] ?? ''}-lost`) };
    });
  }
}

/** The sender's ancillary data as ST 2038: the `anc` pad's packets, and those in the video's metas. */
import { isDeepStrictEqual } from 'node:util';

import type { Host, InputBuffer } from '../host/processor.js';
import { PACKET_SIZE } from '../mpegts/packet.js';
import { PesLane } from '../mpegts/pes-lane.js';
import type { Stream } from '../mpegts/psi.js';
import type { OutgoingFrame } from '../mpegts/video.js';
import { Refusal } from '../refusal.js';
import { AncLoad, MAX_BIT_RATE, MAX_WORD_RATE } from '../st2038/load.js';
import { carriesAncillary, exceptKinds, packetsFromMetas } from '../st2038/metas.js';
import {
  byLine,
  isExcluded,
  isIntact,
  kindOf,
  readRecords,
  ST2038_STREAM,
  writeRecords,
  type AncPacket,
} from '../st2038/packet.js';
import { SECOND } from '../time.js';
import type { SideStream } from './side-stream.js';
import type { FrameGrid, Period } from './frame-grid.js';
import type { SenderSettings } from './sender-definition.js';

const PACKET_RATE = MAX_BIT_RATE / (8 * PACKET_SIZE);

/** Packets held for periods still to come, before upstream has to wait. */
const HELD = 4096;

/** How many periods back a late packet can still find its frame's PTS. */
const REMEMBERED = 64;

interface Opened {
  readonly period: Period;
  /** From its frame's metas: not yet sent, and sent. */
  fromMetas: readonly AncPacket[];
  sentFromMetas: readonly AncPacket[];
  readonly sentFromPad: AncPacket[];
}

/** A time belongs to a period from a quarter before it, which takes in jitter and a second field. */
function startOf({ time, duration }: Pick<Period, 'time' | 'duration'>): number {
  return time - duration / 4;
}

export class AncSender implements SideStream {
  streams: readonly Stream[] = [];
  readonly lanes: readonly [PesLane];
  /** There is no pad, or it has ended. */
  ended = true;
  readonly counts = {
    'anc-packets': 0,
    'anc-faults': 0,
    'anc-excluded': 0,
    'anc-overloads': 0,
    'anc-dropped': 0,
  };

  private readonly pending: { time: number; packet: AncPacket }[] = [];
  private readonly opened: Opened[] = [];
  private readonly load = new AncLoad();
  /** The pad has nothing more before this time. */
  private seenUntil = -Infinity;
  private stalled = false;
  private frames = 0;

  constructor(
    private readonly host: Host,
    private readonly settings: SenderSettings,
  ) {
    this.lanes = [new PesLane(settings['anc-pid'])];
    this.lanes[0].spacing = SECOND / PACKET_RATE;
    if (settings['anc-metas'] === 'always') this.announce();
  }

  get earliest(): number | undefined {
    const time = this.pending[0]?.time;
    return time === -Infinity ? undefined : time;
  }

  get busy(): boolean {
    return this.pending.length > 0 || this.lanes[0].backlog > 0;
  }

  get full(): boolean {
    return this.pending.length >= HELD;
  }

  addPad(): void {
    this.ended = false;
    this.announce();
  }

  /** A buffer without a time goes with the one before it, or with the first frame. */
  push({ data, time = this.seenUntil }: InputBuffer): void {
    const { packets, whole } = readRecords(data);
    if (!whole) {
      this.counts['anc-faults']++;
      this.host.warn(
        'anc-records',
        'A buffer on the anc pad is not whole ST 2038 records. Its good packets are sent.',
      );
    }
    for (const packet of packets) this.pending.push({ time, packet });
    this.skip(time);
  }

  skip(until: number): void {
    this.seenUntil = Math.max(this.seenUntil, until);
    this.stalled = false;
  }

  clear(): void {
    this.pending.length = 0;
    this.seenUntil = -Infinity;
    this.ended = this.stalled = false;
  }

  packetRate(): number {
    return this.streams.length > 0 ? PACKET_RATE : 0;
  }

  isReady(grid: FrameGrid): boolean {
    const end = startOf({ time: grid.timeOf(grid.next + 1), duration: grid.period });
    return this.ended || this.stalled || this.full || this.seenUntil >= end;
  }

  giveUp(grid: FrameGrid): void {
    this.stalled = !this.isReady(grid) || this.stalled;
  }

  notice({ metas }: OutgoingFrame): void {
    if (this.settings['anc-metas'] === 'auto' && carriesAncillary(metas)) this.announce();
  }

  open(period: Period): void {
    if (this.streams.length === 0) return;
    if (
      this.opened.push({ period, fromMetas: [], sentFromMetas: [], sentFromPad: [] }) > REMEMBERED
    )
      this.opened.shift();
  }

  accompany({ metas, service }: OutgoingFrame, period: Period): void {
    if (this.settings['anc-metas'] === 'never' || !carriesAncillary(metas)) return;
    const opened = this.openedAt(period.time);
    if (opened) opened.fromMetas = packetsFromMetas(metas, service, this.frames++);
  }

  feed(): void {
    const last = this.opened.at(-1)?.period;
    if (!last) return;

    const due = this.pending.findIndex(({ time }) => time >= startOf(last) + last.duration);
    const arrived = this.pending.splice(0, due < 0 ? this.pending.length : due);
    const homes = arrived.map(({ time }) => this.openedAt(time));
    for (const opened of this.opened) {
      if (opened.fromMetas.length === 0 && !homes.includes(opened)) continue;
      this.send(
        opened,
        arrived.filter((_, n) => homes[n] === opened).map(({ packet }) => packet),
      );
    }
  }

  reset(): void {
    this.opened.length = 0;
    this.lanes[0].clear();
  }

  private announce(): void {
    if (this.streams.length === 0)
      this.streams = [{ ...ST2038_STREAM, pid: this.settings['anc-pid'] }];
  }

  private openedAt(time: number): Opened | undefined {
    return this.opened.findLast(({ period }) => time >= startOf(period)) ?? this.opened[0];
  }

  /** Nothing goes twice: the pad's packets stand for metas of their kind, unless those have left. */
  private send(opened: Opened, arrived: readonly AncPacket[]): void {
    const repeats = (packet: AncPacket): boolean =>
      opened.sentFromMetas.some(
        (sent) => kindOf(sent) === kindOf(packet) && isDeepStrictEqual(sent.data, packet.data),
      );
    const fromPad = arrived.filter((packet) => !repeats(packet));
    opened.sentFromPad.push(...fromPad.slice(0, Math.max(0, HELD - opened.sentFromPad.length)));

    const fromMetas = exceptKinds(opened.fromMetas, opened.sentFromPad);
    opened.fromMetas = [];
    if (fromMetas.length > 0) opened.sentFromMetas = fromMetas;

    const all = [...fromPad, ...fromMetas];
    const packets = all.filter((packet) => !isExcluded(packet)).sort((a, b) => a.line - b.line);
    this.counts['anc-excluded'] += all.length - packets.length;
    for (const line of byLine(packets)) this.sendLine(line, opened.period);
  }

  private sendLine(packets: readonly AncPacket[], period: Period): void {
    const [lane] = this.lanes;
    if (lane.backlog > PACKET_RATE) {
      this.counts['anc-dropped'] += packets.length;
      return;
    }
    const records = writeRecords(packets);
    lane.add(records.length, period.pts, period.time).set(records);
    this.counts['anc-packets'] += packets.length;
    this.counts['anc-faults'] += packets.filter((packet) => !isIntact(packet)).length;

    const withinWords = this.load.add(packets, period.time, period.duration);
    if (withinWords && lane.backlog * lane.spacing <= 2 * period.duration) return;
    this.counts['anc-overloads'] += packets.length;
    const text =
      `There is more ancillary data than TR-07 Table 4 allows: ${MAX_WORD_RATE} words a second, in ` +
      `${MAX_BIT_RATE} bit/s of transport packets. Send less, or on fewer lines.`;
    if (this.settings.strict) throw new Refusal(text);
    this.host.warn('anc-load', text);
  }
}

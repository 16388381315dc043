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
import { AncTrack, HELD, type Home } from './anc-track.js';
import type { Period, SideStream } from './side-stream.js';
import type { SenderSettings } from './sender-definition.js';
import { PATIENCE, type TrackParts } from './timeline/placer.js';
import type { VideoTrack } from './video-track.js';

const PACKET_RATE = MAX_BIT_RATE / (8 * PACKET_SIZE);

/** How many periods back a late packet can still find its frame's PTS. */
const REMEMBERED = 64;

interface Opened extends Home {
  /** From its frame's metas: not yet sent, and sent. */
  fromMetas: readonly AncPacket[];
  sentFromMetas: readonly AncPacket[];
  readonly sentFromPad: AncPacket[];
}

export class AncSender implements SideStream {
  streams: readonly Stream[] = [];
  readonly lanes: readonly [PesLane];
  readonly patience = PATIENCE;
  readonly track: AncTrack;
  readonly counts = {
    'anc-packets': 0,
    'anc-faults': 0,
    'anc-excluded': 0,
    'anc-overloads': 0,
    'anc-dropped': 0,
  };

  private readonly host: Host;
  private readonly opened: Opened[] = [];
  private readonly load = new AncLoad();
  private frames = 0;

  constructor(
    parts: TrackParts,
    video: VideoTrack,
    private readonly settings: SenderSettings,
  ) {
    this.host = parts.host;
    this.track = new AncTrack(parts, video);
    this.lanes = [new PesLane(settings['anc-pid'])];
    this.lanes[0].spacing = SECOND / PACKET_RATE;
    if (settings['anc-metas'] === 'always') this.announce();
  }

  get earliest(): number {
    return this.track.earliest;
  }

  get busy(): boolean {
    return !this.track.empty || this.lanes[0].backlog > 0;
  }

  addPad(): void {
    this.track.flow = 'flowing';
    this.announce();
  }

  push({ data, time }: InputBuffer): void {
    const { packets, whole } = readRecords(data);
    if (!whole) {
      this.counts['anc-faults']++;
      this.host.warn(
        'anc-records',
        'A buffer on the anc pad is not whole ST 2038 records. Its good packets are sent.',
      );
    }
    this.track.push(packets, time);
  }

  packetRate(): number {
    return this.streams.length > 0 ? PACKET_RATE : 0;
  }

  isReady(): boolean {
    return this.track.isReady();
  }

  giveUp(): void {
    if (!this.isReady()) this.track.flow = 'stalled';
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

  accompany({ metas, service, time }: OutgoingFrame, { position }: Period): void {
    const opened = this.opened.findLast(({ period }) => period.position === position);
    if (!opened) return;
    opened.frameTime = time;
    if (this.settings['anc-metas'] !== 'never' && carriesAncillary(metas))
      opened.fromMetas = packetsFromMetas(metas, service, this.frames++);
  }

  feed(): void {
    const arrived = this.track.take(this.opened);
    for (const opened of this.opened) {
      if (opened.fromMetas.length > 0 || arrived.has(opened))
        this.send(opened, arrived.get(opened) ?? []);
    }
  }

  reset(): void {
    this.opened.length = 0;
    this.track.unplace();
    this.lanes[0].clear();
  }

  private announce(): void {
    if (this.streams.length === 0)
      this.streams = [{ ...ST2038_STREAM, pid: this.settings['anc-pid'] }];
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
    lane.add(records.length, period.pts, period.position).set(records);
    this.counts['anc-packets'] += packets.length;
    this.counts['anc-faults'] += packets.filter((packet) => !isIntact(packet)).length;

    const withinWords = this.load.add(packets, period.position, period.duration);
    if (withinWords && lane.backlog * lane.spacing <= 2 * period.duration) return;
    this.counts['anc-overloads'] += packets.length;
    const text =
      `There is more ancillary data than TR-07 Table 4 allows: ${MAX_WORD_RATE} words a second, in ` +
      `${MAX_BIT_RATE} bit/s of transport packets. Send less, or on fewer lines.`;
    if (this.settings.strict) throw new Refusal(text);
    this.host.warn('anc-load', text);
  }
}

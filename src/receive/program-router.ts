/** Chooses the program, and connects the streams in it that the receiver knows to their pads. */
import type { Host } from '../host/processor.js';
import { Demultiplexer, type ProgramListener, type StreamReader } from '../mpegts/demultiplexer.js';
import { nameStream, type ProgramMap, type Stream } from '../mpegts/psi.js';
import type { PictureSink, VideoDepayloader } from '../mpegts/video.js';
import { Refusal } from '../refusal.js';
import { AncReceiver } from './anc-receiver.js';
import { AudioReceiver, MAX_AUDIO_PIDS } from './audio-receiver.js';
import type { ProgramClock } from './program-clock.js';
import type { ReceiverSettings } from './receiver-definition.js';
import { VideoOutput } from './video-output.js';

/** The element for each video, by what `nameStream` calls it. */
const RECEIVERS = { 'RDD 37 video': 'rdd37demux', 'JPEG XS video': 'tr07depay' };

export interface ReceivingMapping<VideoStats> {
  readonly video: keyof typeof RECEIVERS;
  depayloader(sink: PictureSink): VideoDepayloader<VideoStats>;
}

function named({ streams }: ProgramMap, name: string): Stream[] {
  return streams.filter((stream) => nameStream(stream) === name);
}

export class ProgramRouter<VideoStats> implements ProgramListener {
  readonly demux = new Demultiplexer(this);
  readonly output: VideoOutput;
  readonly video: VideoDepayloader<VideoStats>;
  readonly audio: AudioReceiver;
  readonly anc: AncReceiver;
  /** Its number, once one is chosen. */
  program: number | undefined;

  private routed = new Map<number, StreamReader>();
  private padsComplete = false;

  constructor(
    private readonly host: Host,
    settings: ReceiverSettings,
    private readonly clock: ProgramClock,
    private readonly mapping: ReceivingMapping<VideoStats>,
  ) {
    this.anc = new AncReceiver(host, clock);
    this.output = new VideoOutput(host, settings, clock, this.anc);
    this.video = mapping.depayloader(this.output);
    this.audio = new AudioReceiver(host, clock, settings['audio-pairs'], (time) =>
      this.output.snap(time),
    );

    this.output.standIn = () => this.video.standIn?.();
    this.output.onFrame = (time, duration) => {
      // Until its sinks have all prerolled, a pipeline that is not live takes only a few frames.
      if (!host.live && this.output.counts.frames > 1) this.audio.gap(time, duration);
    };
  }

  programChanged(changed: ProgramMap, all: readonly (ProgramMap | undefined)[]): void {
    const maps = all.filter((map) => map !== undefined);
    const withVideo = maps.filter((map) => named(map, this.mapping.video).length > 0);
    const withMore = maps.filter(
      (map) => named(map, 'ST 302 audio').length + named(map, 'ST 2038 ancillary data').length > 0,
    );
    const candidates = withVideo.length > 0 || maps.length < all.length ? withVideo : withMore;
    const map = candidates.find(({ program }) => program === this.program) ?? candidates[0];

    if (withVideo.length === 0 && maps.length === all.length) this.explain(maps, map !== undefined);
    if (map && (map === changed || map.program !== this.program)) this.connect(map);
  }

  pcr(pcr: number, discontinuity: boolean): void {
    this.clock.pcr(pcr, discontinuity);
  }

  advance(): void {
    this.output.advance();
    // A live program may always grow.
    if (this.padsComplete || this.host.live || this.program === undefined || !this.audio.opened)
      return;
    this.padsComplete = true;
    this.host.noMorePads();
  }

  /** The stream has stopped, or another follows. Time goes on, so the audio's hole will be filled. */
  breakOff(): void {
    this.demux.interrupt();
    this.video.interrupt(true);
    this.output.interrupt(true);
  }

  /** Gives what is in progress, if `deliver`. What comes next does not follow it. */
  interrupt(deliver: boolean): void {
    this.video.interrupt(deliver);
    this.audio.interrupt(deliver);
    if (deliver) this.anc.reader.lose();
    this.output.interrupt(deliver);
    this.anc.interrupt();
    this.demux.interrupt();
  }

  close(): void {
    this.interrupt(false);
    this.video.close();
    this.audio.close();
  }

  /** Says what the stream holds instead of our video. That is an error if none of it is of use. */
  private explain(maps: readonly ProgramMap[], usable: boolean): void {
    const held = [...new Set(maps.flatMap(({ streams }) => streams.map(nameStream)))];
    const other = Object.entries(RECEIVERS).find(([video]) => held.includes(video))?.[1];
    const text = `The stream has no ${this.mapping.video}. It holds ${held.join(', ') || 'nothing'}.${other ? ` Use ${other} for it.` : ''}`;

    if (!usable && this.program === undefined) throw new Refusal(text);
    if (!usable || held.some((name) => name.endsWith('video'))) this.host.warn('foreign', text);
  }

  private connect(map: ProgramMap): void {
    const { demux } = this;
    const usable = (name: string): Stream[] =>
      named(map, name).filter(({ pid }) => demux.isFree(pid));
    const [video] = usable(this.mapping.video);
    const [anc] = usable('ST 2038 ancillary data');
    const audio = usable('ST 302 audio').slice(0, MAX_AUDIO_PIDS);

    const routes = new Map(
      this.audio.readersFor(audio.length).map((reader, n) => [audio[n]?.pid ?? 0, reader]),
    );
    if (anc) routes.set(anc.pid, this.anc.reader);
    if (video) routes.set(video.pid, this.video);

    for (const [pid, reader] of this.routed) {
      if (routes.get(pid) === reader) continue;
      reader.lose();
      demux.unroute(pid);
    }
    for (const [pid, reader] of routes)
      if (this.routed.get(pid) !== reader) demux.route(pid, reader);
    this.routed = routes;
    this.program = map.program;
    demux.pcrPid = map.pcrPid;

    if (video) this.output.open(this.video.describe(video));
    if (anc) this.anc.open();
    this.anc.active = anc !== undefined;
    this.host.log('info', `Program ${map.program} holds ${map.streams.map(nameStream).join(', ')}`);
  }
}

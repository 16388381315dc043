/** Chooses the program, and connects the streams in it that the receiver knows to their pads. */
import { hex } from '../bytes.js';
import type { Host } from '../host/processor.js';
import { Demultiplexer, type ProgramListener, type StreamReader } from '../mpegts/demultiplexer.js';
import {
  ANC,
  AUDIO,
  chooseProgram,
  namesIn,
  programsWithVideo,
  streamsNamed,
  whyAbsent,
  type ProgramWish,
} from '../mpegts/program-choice.js';
import { NULL_PID } from '../mpegts/packet.js';
import { nameStream, type ProgramMap, type Stream } from '../mpegts/psi.js';
import type { PictureSink, VideoDepayloader } from '../mpegts/video.js';
import { Refusal } from '../refusal.js';
import { ContentWatch, type Thumbnailer } from '../watch/content-watch.js';
import { AncOutput } from './anc-output.js';
import { AudioRouter } from './audio-router.js';
import { GapFiller } from './gap-filler.js';
import type { ProgramClock } from './program-clock.js';
import type { ReceiverSettings } from './receiver-definition.js';
import { VideoOutput } from './video-output.js';

/** The element for each video, by what `nameStream` calls it. */
const RECEIVERS = { 'RDD 37 video': 'rdd37demux', 'JPEG XS video': 'tr07depay' };

export interface ReceivingMapping<VideoStats> {
  readonly video: keyof typeof RECEIVERS;
  readonly thumbnail?: Thumbnailer | undefined;
  depayloader(sink: PictureSink): VideoDepayloader<VideoStats>;
}

export class ProgramRouter<VideoStats> implements ProgramListener {
  readonly demux = new Demultiplexer(this);
  readonly output: VideoOutput;
  readonly video: VideoDepayloader<VideoStats>;
  readonly audio: AudioRouter;
  readonly anc: AncOutput;
  /** Times that a pad has lost its stream. */
  withdrawals = 0;
  videoPid = NULL_PID;

  private readonly wish: ProgramWish;
  private readonly gaps: GapFiller;
  private readonly watch: ContentWatch | undefined;
  private map: ProgramMap | undefined;
  private routed = new Map<number, StreamReader>();
  private padsComplete = false;
  /** Since the start, or the last flush. */
  private frames = 0;

  constructor(
    private readonly host: Host,
    private readonly settings: ReceiverSettings,
    private readonly clock: ProgramClock,
    private readonly mapping: ReceivingMapping<VideoStats>,
  ) {
    this.wish = { number: settings['program-number'], video: mapping.video };
    this.gaps = new GapFiller(host);
    const watch = settings.watch ? new ContentWatch(host, mapping.thumbnail) : undefined;
    this.watch = watch;
    this.anc = new AncOutput(host, clock, watch);
    this.output = new VideoOutput(host, settings, clock, this.anc, watch);
    this.video = mapping.depayloader(this.output);
    const snap = (time: number): number => this.output.snap(time);
    this.audio = new AudioRouter(host, clock, settings, snap, watch);

    this.output.standIn = () => this.video.standIn?.();
    this.output.onFrame = (time, duration) => {
      if (host.live) this.audio.passTime(duration);
      // Until its sinks have all prerolled, a pipeline that is not live takes only a few frames.
      if (this.mayGrow || ++this.frames < 2) return;
      this.audio.gap(time, duration);
      this.completePads();
    };
  }

  /** Its number, once one is chosen. */
  get program(): number | undefined {
    return this.map?.program;
  }

  /** Says so, if the program that was asked for is not there. */
  get absence(): string | undefined {
    return whyAbsent({ maps: this.demux.programs.maps, complete: true }, this.wish);
  }

  programChanged(): void {
    const { programs } = this.demux;
    // Until a frame has been given, a better program may still turn up.
    const current = this.output.counts.frames > 0 ? this.program : undefined;
    const map = chooseProgram(programs, { ...this.wish, current });
    const absence = whyAbsent(programs, this.wish);
    const rivals = programsWithVideo(programs, this.wish).map(({ program }) => program);
    const isSettled = programs.complete || (map !== undefined && this.wish.number !== 0);

    if (absence && !this.map) throw new Refusal(absence);
    if (absence) this.host.warn('absent', absence);
    else if (isSettled && !rivals.includes(map?.program ?? 0)) this.explain(map);
    else if (programs.complete && rivals.length > 1 && !this.wish.number) {
      this.host.warn(
        'programs',
        `Programs ${rivals.join(', ')} all hold ${this.mapping.video}. This is program ${map?.program}; give a program number to choose another.`,
      );
    }
    if (map && map !== this.map) this.connect(map);
  }

  pcr(pcr: number, discontinuity: boolean): void {
    this.clock.pcr(pcr, discontinuity);
    this.fillGaps();
  }

  advance(): void {
    this.output.advance();
    this.fillGaps();
    this.completePads();
  }

  /** The stream has stopped, or another follows. Time goes on, so the audio's hole will be filled. */
  breakOff(): void {
    this.demux.interrupt();
    this.endVideo();
  }

  /** Forgets the frame and the packets that have only begun to arrive. */
  dropUnfinished(): void {
    this.video.interrupt(false);
    this.audio.dropUnfinished();
    this.anc.reader.reset();
  }

  /** Gives what is in progress, if `deliver`. What comes next does not follow it. */
  interrupt(deliver: boolean): void {
    this.video.interrupt(deliver);
    this.audio.interrupt(deliver);
    if (deliver) this.anc.reader.lose();
    this.output.interrupt(deliver);
    this.anc.interrupt();
    this.gaps.restart();
    this.frames = 0;
    this.demux.interrupt();
  }

  close(): void {
    this.interrupt(false);
    this.video.close();
    this.audio.close();
    this.watch?.close();
  }

  /** A live program may always get more pads, but a player does not start until it has them all. */
  private get mayGrow(): boolean {
    return this.host.live && !this.settings.forPlayers;
  }

  private completePads(): void {
    if (this.padsComplete || this.mayGrow || this.program === undefined || !this.audio.opened)
      return;
    this.padsComplete = true;
    this.host.noMorePads();
  }

  /** Says what the stream holds instead of our video. That is an error if none of it is of use. */
  private explain(map: ProgramMap | undefined): void {
    const usable = map !== undefined && streamsNamed(map, AUDIO, ANC).length > 0;
    const number = map?.program;
    const held = namesIn(this.demux.programs, this.map || this.wish.number ? { number } : {});
    const other = Object.entries(RECEIVERS).find(([video]) => held.includes(video))?.[1];
    const where = this.wish.number ? ` in program ${number}` : '';
    const text = `The stream has no ${this.mapping.video}${where}. It holds ${held.join(', ') || 'nothing'}.${other ? ` Use ${other} for it.` : ''}`;

    if (!usable && !this.map) throw new Refusal(text);
    if (!usable || held.some((name) => name.endsWith('video'))) this.host.warn('foreign', text);
  }

  private connect(map: ProgramMap): void {
    const { demux } = this;
    const usable = (name: string): Stream[] =>
      streamsNamed(map, name).filter(({ pid }) => demux.isFree(pid));
    const only = (name: string, reader: StreamReader): Stream | undefined =>
      usable(name).find(({ pid }) => this.routed.get(pid) === reader) ?? usable(name)[0];
    const video = only(this.mapping.video, this.video);
    const anc = only(ANC, this.anc.reader);

    const routes = this.audio.readersFor(usable(AUDIO).map(({ pid }) => pid));
    if (anc) routes.set(anc.pid, this.anc.reader);
    if (video) routes.set(video.pid, this.video);
    this.reroute(routes);
    this.audio.settle();
    this.map = map;
    this.videoPid = video?.pid ?? NULL_PID;
    demux.pcrPid = map.pcrPid;

    if (video) this.output.open(this.video.describe(video));
    else this.endVideo();
    if (anc && !this.settings.forPlayers) this.anc.open();
    this.anc.active = anc !== undefined;
    this.gaps.setPads([
      ...this.audio.withdrawn,
      ...(!video && this.output.caps ? [this.output] : []),
      ...(!anc && this.anc.opened ? [{ pad: 'anc', givenUntil: this.output.givenUntil }] : []),
    ]);
    this.host.log('info', `Program ${map.program} holds ${map.streams.map(nameStream).join(', ')}`);
  }

  private reroute(routes: Map<number, StreamReader>): void {
    const { demux, routed, map } = this;
    const readers = new Set(routes.values());
    for (const [pid, reader] of routed) {
      if (routes.get(pid) === reader) continue;
      reader.lose();
      demux.unroute(pid);
      const stream = map?.streams.find((listed) => listed.pid === pid);
      if (stream && !readers.has(reader) && this.clock.hasTimed) this.noteWithdrawn(stream);
    }
    for (const [pid, reader] of routes) if (routed.get(pid) !== reader) demux.route(pid, reader);
    this.routed = routes;
  }

  private noteWithdrawn(stream: Stream): void {
    this.withdrawals++;
    this.host.warn(
      `withdrawn ${stream.pid}`,
      `The sender has withdrawn the ${nameStream(stream)} on PID ${hex(stream.pid, 4)}. Its place stays empty until it returns, and the other streams keep theirs.`,
    );
  }

  private endVideo(): void {
    this.video.interrupt(true);
    this.output.interrupt(true);
  }

  private fillGaps(): void {
    if (this.gaps.needed && this.clock.hasTimed) this.gaps.fillTo(this.clock.reached);
  }
}

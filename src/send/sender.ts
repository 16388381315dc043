/** The sending element's processor. `rdd37mux` and `tr07pay` differ only in their payloader. */
import { BufferFlag, type Host, type InputBuffer, type Processor } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { Multiplexer } from '../mpegts/multiplexer.js';
import type { OutgoingFrame, VideoPayloader } from '../mpegts/video.js';
import { MILLISECOND } from '../time.js';
import { ContentWatch, type Thumbnailer } from '../watch/content-watch.js';
import { AncSender } from './anc-sender.js';
import type { AncTrack } from './anc-track.js';
import { AudioSender } from './audio-sender.js';
import { Corrections } from './corrections.js';
import { DatagramOutput, type Carriage } from './datagram-output.js';
import { FieldOrder } from './field-order.js';
import { InputSignal } from './input-signal.js';
import { Periods } from './periods.js';
import { Program } from './program.js';
import { Scheduler } from './scheduler.js';
import type { SenderSettings, SenderStats } from './sender-definition.js';
import type { InputQueue } from './timeline/input-queue.js';
import { Placer } from './timeline/placer.js';
import { BUFFERS_AT_START } from './timeline/start.js';
import { Timeline } from './timeline/timeline.js';
import { VideoTrack } from './video-track.js';

export interface SendingMapping<VideoStats> {
  /** What to give where the caps leave it open. */
  readonly carriage: Carriage;
  readonly thumbnail?: Thumbnailer | undefined;
  payloader(onFrame: (frame: OutgoingFrame) => void): VideoPayloader<VideoStats>;
}

export class Sender<VideoStats> implements Processor<SenderStats & VideoStats> {
  private readonly corrections: Corrections;
  private readonly timeline: Timeline;
  private readonly placer: Placer;
  private readonly signal: InputSignal;
  private readonly watch: ContentWatch | undefined;
  private readonly fieldOrder = new FieldOrder();
  private readonly payloader: VideoPayloader<VideoStats>;
  private readonly video: VideoTrack;
  private readonly audio: AudioSender;
  private readonly anc: AncSender;
  private readonly scheduler: Scheduler;
  private readonly program: Program;
  private readonly mux: Multiplexer;
  private readonly output: DatagramOutput;
  /** Each sink pad, and whether it has ended. */
  private readonly pads = new Map<string, boolean>();
  private ended = false;
  /** The video buffer being read is flagged DISCONT. */
  private discont = false;

  constructor(
    private readonly host: Host,
    settings: SenderSettings,
    mapping: SendingMapping<VideoStats>,
  ) {
    const corrections = new Corrections(host);
    const timeline = new Timeline(host, settings);
    const placer = new Placer(host, timeline, corrections);
    const parts = { host, timeline, placer, corrections };
    const video = new VideoTrack(parts);
    this.audio = new AudioSender(parts, settings);
    this.anc = new AncSender(parts, video, settings);
    const sideStreams = [this.audio, this.anc];

    const mux = new Multiplexer({
      program: settings['program-number'],
      pmt: settings['pmt-pid'],
      pcr: settings['pcr-pid'],
      video: settings['video-pid'],
    });
    const output = new DatagramOutput(host, mux, timeline, settings, mapping.carriage);
    const program = new Program(host, settings, mux, output, sideStreams);
    const periods = new Periods(timeline, sideStreams, settings);
    this.scheduler = new Scheduler({
      ...parts,
      settings,
      video,
      sideStreams,
      periods,
      program,
      mux,
      output,
    });

    this.corrections = corrections;
    this.timeline = timeline;
    this.placer = placer;
    this.video = video;
    this.mux = mux;
    this.output = output;
    this.program = program;
    this.signal = new InputSignal(host);
    this.watch = settings.watch ? new ContentWatch(host, mapping.thumbnail) : undefined;
    this.payloader = mapping.payloader((frame) => {
      this.watch?.frame(frame.metas);
      this.anc.notice(frame);
      video.push(frame, this.discont);
      this.discont = false;
    });
    host.setLatency(timeline.latency);
  }

  padAdded(pad: string): void {
    this.pads.set(pad, false);
    if (pad === 'video') this.timeline.video.flow = 'flowing';
    else if (pad === 'anc') this.anc.addPad();
    else this.audio.addPad(pad);
  }

  /** What it had delivered is still sent, and its PID stays. */
  padRemoved(pad: string): void {
    this.end(pad);
    this.pads.delete(pad);
  }

  caps(pad: string, caps: Structure): void {
    if (pad === 'video') this.payloader.caps(this.fieldOrder.fromCaps(caps));
    else if (pad !== 'anc') this.audio.setCaps(pad, caps);
    this.watch?.caps(pad, caps);
  }

  buffer(pad: string, buffer: InputBuffer): void {
    this.placer.noteInput();
    if (pad === 'video' || !this.pads.has('video')) this.signal.notice(buffer.flags);
    if (pad === 'video') this.pushVideo(buffer);
    else if (pad === 'anc') this.anc.push(buffer);
    else this.audio.push(pad, buffer);
    if (this.host.live && !this.scheduler.started) this.audio.trackOf(pad)?.dropStale();
    this.watch?.buffer(pad, buffer);
  }

  gap(pad: string, time: number, duration: number): void {
    this.inputOf(pad)?.skip(time + duration);
  }

  flush(pad: string, whole: boolean): void {
    this.pads.set(pad, false);
    if (pad === 'video') this.payloader.interrupt?.();
    else if (pad === 'anc') this.anc.track.clear();
    else this.audio.trackOf(pad)?.clear();
    const input = this.inputOf(pad);
    if (input) input.flow = 'flowing';

    if (!whole) return;
    this.scheduler.reset();
    this.ended = false;
  }

  end(pad: string): void {
    this.pads.set(pad, true);
    if (pad === 'video') this.payloader.end?.();
    const input = this.inputOf(pad);
    if (input) input.flow = 'ended';
  }

  advance(): void {
    const { timeline, pads } = this;
    if (this.ended) return;
    timeline.draining = pads.size > 0 && [...pads.values()].every(Boolean);
    this.placer.hungry = false;
    this.scheduler.advance();
    if (!timeline.draining) {
      this.signal.watch();
      return;
    }
    this.ended = true;
    this.output.finish();
    this.host.end();
  }

  wants(pad: string): boolean {
    if (pad !== 'video') return !(pad === 'anc' ? this.anc.track : this.audio.trackOf(pad))?.full;
    const { video } = this;
    // Live frames wait only as long as `latency` says, and one that is held back would look missing.
    if (this.host.live || this.placer.hungry) return !video.full;
    return video.backlog < (this.scheduler.started ? 1 : BUFFERS_AT_START);
  }

  stats(): SenderStats & VideoStats {
    return {
      rate: this.program.rate,
      packets: this.mux.packets,
      'null-packets': this.mux.nullPackets,
      frames: this.scheduler.frames,
      delay: this.scheduler.delay / MILLISECOND,
      'audio-silence': this.audio.silent,
      ...this.signal.stats(),
      ...this.corrections.counts,
      ...this.anc.counts,
      ...this.payloader.stats(),
    };
  }

  close(): void {
    this.payloader.interrupt?.();
    this.audio.clear();
    this.scheduler.reset();
    this.output.close();
    this.watch?.close();
  }

  private inputOf(pad: string): InputQueue | AncTrack | undefined {
    if (pad === 'video') return this.timeline.video;
    return pad === 'anc' ? this.anc.track : this.audio.trackOf(pad)?.queue;
  }

  private pushVideo(buffer: InputBuffer): void {
    const caps = this.fieldOrder.fromFlags(buffer.flags);
    if (caps) this.payloader.caps(caps);
    this.discont ||= (buffer.flags & BufferFlag.discont) !== 0;
    this.payloader.buffer(buffer);
  }
}

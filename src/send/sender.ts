/** The sending element's processor. `rdd37mux` and `tr07pay` differ only in their payloader. */
import type { Host, InputBuffer, Processor } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { Multiplexer } from '../mpegts/multiplexer.js';
import type { OutgoingFrame, VideoPayloader } from '../mpegts/video.js';
import { MILLISECOND } from '../time.js';
import { AncSender } from './anc-sender.js';
import { AudioSender } from './audio-sender.js';
import { DatagramOutput, type Carriage } from './datagram-output.js';
import { FieldOrder } from './field-order.js';
import { InputSignal } from './input-signal.js';
import { Program } from './program.js';
import { Scheduler } from './scheduler.js';
import type { SenderSettings, SenderStats } from './sender-definition.js';

export interface SendingMapping<VideoStats> {
  /** What to give where the caps leave it open. */
  readonly carriage: Carriage;
  payloader(onFrame: (frame: OutgoingFrame) => void): VideoPayloader<VideoStats>;
}

export class Sender<VideoStats> implements Processor<SenderStats & VideoStats> {
  private readonly mux: Multiplexer;
  private readonly output: DatagramOutput;
  private readonly program: Program;
  private readonly scheduler: Scheduler;
  private readonly video: VideoPayloader<VideoStats>;
  private readonly fieldOrder = new FieldOrder();
  private readonly signal: InputSignal;
  private readonly audio: AudioSender;
  private readonly anc: AncSender;
  /** Each sink pad, and whether it has ended. */
  private readonly pads = new Map<string, boolean>();
  private ended = false;

  constructor(
    private readonly host: Host,
    settings: SenderSettings,
    mapping: SendingMapping<VideoStats>,
  ) {
    this.mux = new Multiplexer({
      program: settings['program-number'],
      pmt: settings['pmt-pid'],
      pcr: settings['pcr-pid'],
      video: settings['video-pid'],
    });
    this.signal = new InputSignal(host);
    this.audio = new AudioSender(host, settings['audio-pid']);
    this.anc = new AncSender(host, settings);
    const sideStreams = [this.audio, this.anc];
    this.output = new DatagramOutput(host, this.mux, settings, mapping.carriage);
    this.program = new Program(host, settings, this.mux, this.output, sideStreams);
    this.scheduler = new Scheduler(
      host,
      settings,
      this.mux,
      this.output,
      this.program,
      sideStreams,
    );
    this.video = mapping.payloader((frame) => {
      this.scheduler.add(frame);
    });
    host.setLatency(settings.latency * MILLISECOND);
  }

  padAdded(pad: string): void {
    this.pads.set(pad, false);
    if (pad === 'anc') this.anc.addPad();
    else if (pad !== 'video') this.audio.addPad(pad);
  }

  /** What it had delivered is still sent, and its PID stays. */
  padRemoved(pad: string): void {
    this.end(pad);
    this.pads.delete(pad);
  }

  caps(pad: string, caps: Structure): void {
    if (pad === 'video') this.video.caps(this.fieldOrder.fromCaps(caps));
    else if (pad !== 'anc') this.audio.setCaps(pad, caps);
  }

  buffer(pad: string, buffer: InputBuffer): void {
    if (pad === 'video' || !this.pads.has('video')) this.signal.notice(buffer.flags);
    if (pad === 'video') this.pushVideo(buffer);
    else if (pad === 'anc') this.anc.push(buffer);
    else this.audio.push(pad, buffer);
  }

  gap(pad: string, time: number, duration: number): void {
    if (pad === 'video') this.scheduler.skipVideo(time + duration);
    else if (pad === 'anc') this.anc.skip(time + duration);
    else this.audio.trackOf(pad)?.skip(time + duration);
  }

  flush(pad: string, whole: boolean): void {
    this.pads.set(pad, false);
    if (pad === 'video') this.video.interrupt?.();
    else if (pad === 'anc') this.anc.clear();
    else this.audio.trackOf(pad)?.clear();

    if (!whole) return;
    this.scheduler.reset();
    this.ended = false;
  }

  end(pad: string): void {
    this.pads.set(pad, true);
    const input = pad === 'anc' ? this.anc : this.audio.trackOf(pad);
    if (input) input.ended = true;
    else this.video.end?.();
  }

  advance(): void {
    const { scheduler } = this;
    if (this.ended) return;
    scheduler.videoOver = this.pads.get('video') ?? true;
    scheduler.draining = this.pads.size > 0 && [...this.pads.values()].every(Boolean);
    scheduler.advance();
    if (!scheduler.videoOver || !this.pads.has('video')) this.signal.watch();

    if (!scheduler.draining) return;
    this.ended = true;
    this.output.finish();
    this.host.end();
  }

  wants(pad: string): boolean {
    // Live frames wait only as long as `latency` says, and one that is held back would look missing.
    if (pad === 'video') return this.scheduler.backlog < (this.host.live ? 64 : 1);
    return !(pad === 'anc' ? this.anc : this.audio.trackOf(pad))?.full;
  }

  stats(): SenderStats & VideoStats {
    return {
      rate: this.program.rate,
      packets: this.mux.packets,
      'null-packets': this.mux.nullPackets,
      ...this.signal.stats(),
      ...this.scheduler.counts,
      ...this.audio.stats(),
      ...this.anc.counts,
      ...this.video.stats(),
    };
  }

  close(): void {
    for (const pad of this.pads.keys()) this.flush(pad, false);
    this.scheduler.reset();
    this.output.close();
  }

  private pushVideo(buffer: InputBuffer): void {
    const caps = this.fieldOrder.fromFlags(buffer.flags);
    if (caps) this.video.caps(caps);
    this.video.buffer(buffer);
  }
}

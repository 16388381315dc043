/** The sending element's processor. `rdd37mux` and `tr07pay` differ only in their payloader. */
import type { Host, InputBuffer, Processor } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { Multiplexer } from '../mpegts/multiplexer.js';
import type { OutgoingFrame, VideoPayloader } from '../mpegts/video.js';
import { MILLISECOND } from '../time.js';
import { Outlet } from './outlet.js';
import { Program } from './program.js';
import { Scheduler } from './scheduler.js';
import type { SenderSettings, SenderStats } from './sender-definition.js';

export interface SendingMapping<VideoStats> {
  payloader(onFrame: (frame: OutgoingFrame) => void): VideoPayloader<VideoStats>;
}

export class Sender<VideoStats> implements Processor<SenderStats & VideoStats> {
  private readonly mux: Multiplexer;
  private readonly outlet: Outlet;
  private readonly program: Program;
  private readonly scheduler: Scheduler;
  private readonly video: VideoPayloader<VideoStats>;
  /** Each sink pad, and whether it has ended. */
  private readonly pads = new Map<string, boolean>();
  private ended = false;

  constructor(
    private readonly host: Host,
    settings: SenderSettings,
    mapping: SendingMapping<VideoStats>,
  ) {
    this.mux = new Multiplexer({
      pmt: settings['pmt-pid'],
      pcr: settings['pcr-pid'],
      video: settings['video-pid'],
    });
    this.outlet = new Outlet(host, this.mux, settings);
    this.program = new Program(host, settings, this.mux, this.outlet, []);
    this.scheduler = new Scheduler(host, settings, this.mux, this.outlet, this.program, []);
    this.video = mapping.payloader((frame) => {
      this.scheduler.add(frame);
    });
    host.setLatency(settings.latency * MILLISECOND);
  }

  padAdded(pad: string): void {
    this.pads.set(pad, false);
  }

  padRemoved(pad: string): void {
    this.end(pad);
    this.pads.delete(pad);
  }

  caps(_pad: string, caps: Structure): void {
    this.video.caps(caps);
  }

  buffer(_pad: string, buffer: InputBuffer): void {
    this.video.buffer(buffer);
  }

  flush(pad: string, whole: boolean): void {
    this.pads.set(pad, false);
    if (pad === 'video') this.video.interrupt?.();
    if (!whole) return;
    this.scheduler.reset();
    this.ended = false;
  }

  end(pad: string): void {
    this.pads.set(pad, true);
    if (pad === 'video') this.video.interrupt?.();
  }

  advance(): void {
    const { scheduler } = this;
    if (this.ended) return;
    scheduler.videoOver = this.pads.get('video') ?? true;
    scheduler.draining = this.pads.size > 0 && [...this.pads.values()].every(Boolean);
    scheduler.advance();

    if (!scheduler.draining) return;
    this.ended = true;
    this.outlet.negotiate();
    this.host.end();
  }

  wants(): boolean {
    return this.scheduler.backlog === 0;
  }

  stats(): SenderStats & VideoStats {
    return {
      rate: this.program.rate,
      packets: this.mux.packets,
      'null-packets': this.mux.nullPackets,
      ...this.scheduler.counts,
      ...this.video.stats(),
    };
  }

  close(): void {
    this.video.interrupt?.();
    this.scheduler.reset();
  }
}

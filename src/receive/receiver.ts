/** The receiving element's processor. `rdd37demux` and `tr07depay` differ only in their depayloader. */
import type { Host, InputBuffer, Processor, Run } from '../host/processor.js';
import { Structure } from '../host/structure.js';
import { Refusal } from '../refusal.js';
import { clamp, MILLISECOND, SECOND } from '../time.js';
import { FileIndex } from './file-index.js';
import { NetworkInput } from './network-input.js';
import { ProgramClock, type Origin } from './program-clock.js';
import type { ReceiverSettings, ReceiverStats } from './receiver-definition.js';
import { ProgramRouter, type ReceivingMapping } from './program-router.js';

/** Once one path has ended, the other inputs are waited for until they are silent this long. */
const LAST_WAIT = 300 * MILLISECOND;

/**
 * `playbin3` of GStreamer 1.22 hangs if one stream of a short file ends before it has set up the
 * others. So a player gets the end only once it plays, or after this long.
 */
const PLAYER_START = 5 * SECOND;

/** All that is due by a segment's end has been given once the stream's clock is this far past it. */
const OVERRUN = 200 * MILLISECOND;

export class Receiver<VideoStats> implements Processor<ReceiverStats & VideoStats> {
  private readonly clock: ProgramClock;
  private readonly router: ProgramRouter<VideoStats>;
  private readonly input: NetworkInput;
  /** Each sink pad, and whether it has ended. */
  private readonly pads = new Map<string, boolean>();
  /** How long live input may gather: it comes out of the latency. */
  private readonly gather: { readonly frames: number; readonly slices: number };
  /** Set if the input is a file in which a time can be found. */
  private index: FileIndex | undefined;
  private lastInput = 0;
  private ended = false;
  private signal = false;
  private signalLosses = 0;

  constructor(
    private readonly host: Host,
    private readonly settings: ReceiverSettings,
    mapping: ReceivingMapping<VideoStats>,
  ) {
    const latency = settings.latency * MILLISECOND;
    const slices = Math.min(latency / 2, MILLISECOND);
    this.gather = { slices, frames: clamp(latency / 6, slices, 8 * MILLISECOND) };
    this.clock = new ProgramClock(host, latency, settings['keep-backlog']);
    this.router = new ProgramRouter(host, settings, this.clock, mapping);
    this.input = new NetworkInput(host, latency, this.router.demux, this.clock, () => {
      host.log('info', 'Another RTP stream takes over');
      this.router.breakOff();
      this.clock.interrupt();
    });
    this.clock.onOrigin = (origin) => {
      this.index ??= this.survey(origin);
    };
    host.setLatency(latency);
  }

  padAdded(pad: string): void {
    this.pads.set(pad, false);
    this.input.setPad(pad, true);
  }

  padRemoved(pad: string): void {
    this.pads.delete(pad);
    this.input.setPad(pad, false);
  }

  buffer(pad: string, buffer: InputBuffer): void {
    this.lastInput = this.host.now;
    if (!this.ended) this.input.push(pad, buffer);
  }

  run(pad: string, run: Run): number {
    this.lastInput = this.host.now;
    return this.ended ? 0 : this.input.pushRun(pad, run);
  }

  reconfigure(pad: string): void {
    if (pad === 'video') this.router.output.reconfigure();
  }

  flush(pad: string, whole: boolean): void {
    this.pads.set(pad, false);
    if (!whole) return;
    this.input.reset();
    this.router.interrupt(false);
    this.clock.reset();
    this.ended = false;
  }

  seek(start: number, stop = Infinity): void {
    const { index } = this;
    if (!index) return;
    const { origin } = index;
    const segment = { start: origin.time + start, stop: origin.time + stop };
    const landmark = index.before(segment.start);
    this.flush('sink', true);
    this.clock.resume(origin, landmark, segment);
    this.host.readFrom(landmark.offset);
  }

  end(pad: string): void {
    this.pads.set(pad, true);
    this.lastInput = this.host.now;
  }

  advance(): void {
    const { host, pads } = this;
    if (this.ended) return;
    this.input.advance();
    this.router.advance();
    if (host.live) this.watchSignal();
    host.gatherFor(this.gather[this.router.output.givesSlices ? 'slices' : 'frames']);

    if (this.clock.overrun > OVERRUN) {
      this.ended = true;
      host.end();
      return;
    }
    if (!pads.get('sink') && !pads.get('backup')) return;
    const due = this.lastInput + this.endWait;
    if (host.now >= due) this.finish();
    else host.wakeAt(due);
  }

  wants(pad: string): boolean {
    // The rest of a file is not read for nothing.
    return this.ended ? this.clock.overrun <= OVERRUN : this.input.wants(pad);
  }

  stats(): ReceiverStats & VideoStats {
    const { demux, output, audio, anc, video } = this.router;
    return {
      format: output.format?.name ?? '',
      signal: Number(this.signal),
      'signal-losses': this.signalLosses,
      'clock-offset': this.clock.offsetPpm,
      delay: output.delay / MILLISECOND,
      program: this.router.program ?? 0,
      ...this.input.stats(),
      packets: demux.packetCount,
      'sync-losses': demux.syncLosses,
      'continuity-errors': demux.continuityErrors,
      'crc-errors': demux.crcErrors,
      'streams-withdrawn': this.router.withdrawals,
      ...output.counts,
      ...audio.stats(),
      ...anc.stats(),
      ...video.stats(),
    };
  }

  close(): void {
    this.input.close();
    this.router.close();
  }

  /** How long after the last input the streams end, once a path has. */
  private get endWait(): number {
    if (![...this.pads.values()].every(Boolean)) return LAST_WAIT;
    const isStarting = !this.host.playing && this.clock.segment.start === -Infinity;
    return this.settings.forPlayers && isStarting && this.clock.hasTimed ? PLAYER_START : 0;
  }

  private survey(origin: Origin): FileIndex | undefined {
    const { host, router } = this;
    const file = { size: host.inputSize ?? 0, peek: host.peek.bind(host) };
    const index = FileIndex.of(file, { pcr: router.demux.pcrPid, video: router.videoPid }, origin);
    if (index) host.setDuration(Math.max(0, index.end - origin.time));
    return index;
  }

  private watchSignal(): void {
    const { host, settings } = this;
    const deadline =
      this.input.lastHeard + (settings['signal-timeout'] + settings.latency) * MILLISECOND;
    const signal = host.now < deadline;
    if (signal) host.wakeAt(deadline);
    if (signal === this.signal) return;

    this.signal = signal;
    host.post(new Structure(signal ? 'signal-found' : 'signal-lost'));
    if (signal) return;
    this.signalLosses++;
    this.input.drain();
    this.router.breakOff();
  }

  private finish(): void {
    const { router } = this;
    this.ended = true;
    this.input.drain();
    // A live stream is stopped wherever it happens to be, and half a frame or packet is no damage.
    if (this.host.live) router.dropUnfinished();
    router.interrupt(true);

    // A live link may be stopped before anything came, and that is no fault of the input.
    if (router.program === undefined && this.host.live) router.output.open(undefined);
    else if (router.program === undefined) throw new Refusal(this.whyNoProgram());
    if (router.output.counts.frames === 0 && router.output.complaint)
      throw new Refusal(router.output.complaint);
    router.audio.gap(0, 0);
    this.host.end();
  }

  private whyNoProgram(): string {
    const { demux } = this.router;
    if (this.input.bytes === 0)
      return 'The input ended before any data came. Check the file or the source.';
    if (demux.packetCount === 0)
      return 'The input is no transport stream of 188-byte packets. Check the file or the source.';
    if (demux.hasPat && this.router.absence) return this.router.absence;
    return `The input ended before its ${demux.hasPat ? 'PMT' : 'PAT'} came, so its streams are unknown. Record the whole program.`;
  }
}

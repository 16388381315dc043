/**
 * The one mapping from input time to the wire, which all of a sender's pads share.
 *
 *     input time ── + offset ──► position ── + skew ──► running time on the wire
 *
 * Positions count frames and samples at their nominal rates, and never step. They are the stream's
 * own clock, which PCRs and PTSs state. `offset` takes up what the source's timestamps do, for all
 * pads at once. `skew` makes a live wire run at the source's true rate, by small degrees.
 */
import type { Host } from '../../host/processor.js';
import type { OutgoingFrame } from '../../mpegts/video.js';
import { clamp, MILLISECOND, SECOND, type Fraction } from '../../time.js';
import type { SenderSettings } from '../sender-definition.js';
import { MAX_DRIFT } from './drift.js';
import { FrameGrid } from './frame-grid.js';
import { InputQueue } from './input-queue.js';

/** Audio without video is cut at this rate. */
export const AUDIO_ONLY_RATE: Fraction = { numerator: 50, denominator: 1 };

/** A pad that steps further back on its own has lost touch with the others. So has a live one ahead. */
export const LONGEST_OVERLAP = SECOND;

export class Timeline {
  readonly video = new InputQueue<OutgoingFrame>('video');
  readonly audio = new Set<InputQueue>();
  grid = new FrameGrid(AUDIO_ONLY_RATE, 0);
  offset = 0;
  /** All input has ended. */
  draining = false;
  /** How long live input is waited for. */
  readonly latency: number;

  private skew = 0;
  /** It changes evenly by `amount` during the period that starts at `from`. */
  private slew = { from: 0, amount: 0 };
  /** What it has to make up after that. */
  private drift = 0;

  constructor(
    private readonly host: Host,
    private readonly settings: Pick<SenderSettings, 'latency' | 'low-latency'>,
  ) {
    this.latency = settings.latency * MILLISECOND;
    this.video.flow = 'ended';
  }

  /** The pads whose buffers follow one another without gaps, the video first. */
  get queues(): InputQueue[] {
    return [this.video, ...this.audio];
  }

  /** Whether the clock drives the output. */
  get clocked(): boolean {
    return this.host.live && !this.draining;
  }

  /** How long after its time live input is expected. Capture cards are quicker than they say. */
  get inputLatency(): number {
    return this.settings['low-latency'] ? 0 : this.host.upstreamLatency;
  }

  /** The latest running time for which live input should have arrived. */
  get present(): number {
    return this.host.now - this.inputLatency;
  }

  /** Of an input time. */
  positionOf(time: number, queue: InputQueue = this.video): number {
    return time + queue.detachment + this.offset;
  }

  /** As the video's timestamps have it. */
  inputTimeAt(position: number): number {
    return position - this.offset - this.video.detachment;
  }

  wireTimeOf(position: number): number {
    const { from, amount } = this.slew;
    return position + this.skew + amount * clamp((position - from) / this.grid.period, 0, 1);
  }

  /** A sink adds all the latency that upstream reports, so what is not needed of it comes off. */
  timestampOf(position: number): number {
    const unused = this.host.live ? this.host.upstreamLatency - this.inputLatency : 0;
    return unused > 0 ? Math.max(0, this.wireTimeOf(position) - unused) : this.wireTimeOf(position);
  }

  positionOnWire(time: number): number {
    const roughly = time - this.skew;
    return roughly + time - this.wireTimeOf(roughly);
  }

  /** Until when live input for this position is worth holding anything back for. */
  deadlineOf(position: number): number {
    return this.wireTimeOf(position) + this.inputLatency + this.latency / 2;
  }

  /** How much later a pad's buffers would go if the mapping had its way. */
  errorOf(queue: InputQueue): number {
    return this.offset + queue.detachment - queue.offset;
  }

  useGrid(grid: FrameGrid): void {
    this.grid = this.video.scale = grid;
  }

  /** The source's clock has fallen behind the nominal rate by this much. */
  followDrift(amount: number): void {
    const { period } = this.grid;
    this.offset -= amount;
    if (this.host.live) this.drift = clamp(this.drift + amount, -period, period);
  }

  /** Call for each period, with its position. */
  steer(from: number): void {
    const most = MAX_DRIFT * this.grid.period;
    this.skew += this.slew.amount;
    this.slew = { from, amount: clamp(this.drift / 16, -most, most) };
    this.drift -= this.slew.amount;
  }

  /** All that is still to come, on every pad, goes later or sooner by whole frames. Returns how many. */
  delayBy(atLeast: number): number {
    const periods = Math.ceil(atLeast / this.grid.period - 1e-6);
    const delay = periods * this.grid.period;
    this.offset += delay;
    for (const queue of this.queues) queue.move(Math.round(delay / queue.scale.period));
    return periods;
  }

  reset(): void {
    this.offset = this.skew = this.slew.amount = this.drift = 0;
    for (const queue of this.queues) queue.next = undefined;
  }
}

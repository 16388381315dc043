/**
 * Decides when each frame period goes out.
 *
 * Data drives the output: a period is sent once its frame, audio and ancillary data are there.
 * When live, the clock drives it too, so that the rate holds and PCRs go on whatever the input does.
 * With `latency` L, a period that is due at the sink at time t waits for its audio and data until
 * t − L/2, and for its frame until t − L/4.
 */
import type { Host } from '../host/processor.js';
import type { Multiplexer } from '../mpegts/multiplexer.js';
import { PTS_TICK } from '../mpegts/packet.js';
import type { OutgoingFrame } from '../mpegts/video.js';
import { MILLISECOND, SECOND } from '../time.js';
import type { SideStream } from './side-stream.js';
import { FrameGrid, type Period } from './frame-grid.js';
import { Lateness } from './lateness.js';
import type { DatagramOutput } from './datagram-output.js';
import type { Program } from './program.js';
import type { SenderSettings } from './sender-definition.js';

/** How long input that is not live may stall before the rest goes on without it. */
const PATIENCE = 250 * MILLISECOND;

/** A longer jump in the timestamps becomes a discontinuity, where a shorter one is filled. */
const LONGEST_GAP = 10 * SECOND;

/** Audio without video is cut at this rate. */
const AUDIO_ONLY_RATE = { numerator: 50, denominator: 1 };

export class Scheduler {
  /** No more frames will come: there is no video pad, or it has ended. */
  videoOver = true;
  /** All input has ended. */
  draining = false;

  readonly counts = { frames: 0, 'frames-late': 0, 'frames-dropped': 0, 'frames-missing': 0 };

  private readonly frames: { frame: OutgoingFrame; time: number | undefined }[] = [];
  private readonly lateness: Lateness;
  private readonly latency: number;
  private grid: FrameGrid | undefined;
  private sending: { frame: OutgoingFrame; end: number } | undefined;
  private lastFrameIndex = -Infinity;
  private noVideoBefore = -Infinity;
  private waitingSince: number | undefined;
  /** From a period's start to its PTS, in ticks. It only grows, so that no PTS goes back. */
  private delay = 0;

  constructor(
    private readonly host: Host,
    private readonly settings: SenderSettings,
    private readonly mux: Multiplexer,
    private readonly output: DatagramOutput,
    private readonly program: Program,
    private readonly sideStreams: readonly SideStream[],
  ) {
    this.latency = settings.latency * MILLISECOND;
    this.lateness = new Lateness(host);
  }

  /** Frames that wait for their turn. */
  get backlog(): number {
    return this.frames.length;
  }

  get idle(): boolean {
    return !this.sending && this.frames.length === 0 && !this.sideStreams.some(({ busy }) => busy);
  }

  add(frame: OutgoingFrame): void {
    for (const sideStream of this.sideStreams) sideStream.notice?.(frame);
    this.frames.push({ frame, time: frame.time ?? (this.host.live ? this.present : undefined) });
  }

  /** No frame will come before this time. */
  skipVideo(until: number): void {
    this.noVideoBefore = until;
  }

  /** Drops all frames. What comes next starts a new timeline. */
  reset(): void {
    for (const { frame } of this.frames.splice(0)) frame.release();
    this.stopSending();
    this.grid = this.waitingSince = undefined;
    this.noVideoBefore = -Infinity;
    for (const sideStream of this.sideStreams) sideStream.reset();
  }

  advance(): void {
    while (this.step());
    if (this.clocked && this.grid) this.keepRate(this.grid);
  }

  /** Whether the clock drives the output. */
  private get clocked(): boolean {
    return this.host.live && !this.draining;
  }

  /** The latest time for which live input should have arrived. */
  private get present(): number {
    return this.host.now - this.host.upstreamLatency;
  }

  /** Sends a period, or a part of one. Returns whether there may be more to send. */
  private step(): boolean {
    const grid = this.sending ? this.grid : this.gridForNextPeriod();
    if (!grid) return false;
    if (this.sending) return this.continueFrame(grid, this.sending);

    const [head] = this.frames;
    const index = head ? this.indexOf(head.time, grid) : Infinity;
    if (head && index < grid.next) return this.beginFrame(grid, index);

    const noFrameDue = this.videoOver || grid.indexAt(this.noVideoBefore) > grid.next;
    const audioGoesOn = noFrameDue && !this.clocked && !this.idle;
    if (!(head ?? audioGoesOn) || !this.sideStreamsAreReady(grid, head?.frame)) return false;
    if (index === grid.next) return this.beginFrame(grid, index);

    this.open(grid);
    this.send(grid, grid.nextTime);
    return true;
  }

  private indexOf(time: number | undefined, grid: FrameGrid): number {
    return Math.max(time === undefined ? grid.next : grid.indexAt(time), this.lastFrameIndex + 1);
  }

  /** Starts the grid, or starts it anew when the frame rate changes or the timestamps jump. */
  private gridForNextPeriod(): FrameGrid | undefined {
    const [head] = this.frames;
    const { grid } = this;
    if (!head && (!this.videoOver || (grid && this.clocked))) return grid;

    const rate = head?.frame.service.rate ?? grid?.rate ?? AUDIO_ONLY_RATE;
    const others = Math.min(...this.sideStreams.map(({ earliest }) => earliest ?? Infinity));
    const time = head ? (head.time ?? grid?.nextTime ?? 0) : others;
    if (time === Infinity) return grid;

    if (!grid || time - grid.nextTime > LONGEST_GAP) {
      const fresh = new FrameGrid(rate, time);
      if (!grid && !this.clocked && !this.sideStreamsAreReady(fresh)) return undefined;

      // Stored audio that starts before the picture is not cut off.
      const lead = this.host.live || time - others > LONGEST_GAP ? 0 : time - others;
      fresh.next = Math.min(0, -Math.ceil(lead / fresh.period - 1e-3));
      this.jumpTo(fresh);
    } else if (rate.numerator * grid.rate.denominator !== rate.denominator * grid.rate.numerator) {
      if (grid.indexAt(time) > grid.next) return grid;
      const start = this.host.live ? time : Math.max(time, grid.nextTime);
      this.useGrid(new FrameGrid(rate, start, Math.round(grid.sampleAt(start))));
    }
    return this.grid;
  }

  private jumpTo(grid: FrameGrid): void {
    if (this.grid) for (const sideStream of this.sideStreams) sideStream.reset();
    this.useGrid(grid);
    this.program.service = this.frames[0]?.frame.service ?? this.program.service;
    this.mux.startAt(grid.nextTime);
    this.output.markDiscontinuity();
  }

  private useGrid(grid: FrameGrid): void {
    this.grid = grid;
    this.lastFrameIndex = -Infinity;
    // A frame takes a period to send, and its audio may only be complete a period later.
    const delay = this.settings['pts-delay'] * MILLISECOND || 2 * grid.period + 2 * MILLISECOND;
    this.delay = Math.max(this.delay, Math.ceil(delay / PTS_TICK));
  }

  private sideStreamsAreReady(grid: FrameGrid, frame?: OutgoingFrame): boolean {
    const { host } = this;
    const cutThrough = this.clocked && frame?.complete === false;
    if (!cutThrough && !this.sideStreams.every((sideStream) => sideStream.isReady(grid))) {
      this.waitingSince ??= host.now;
      const deadline = this.clocked
        ? grid.nextTime + host.upstreamLatency + this.latency / 2
        : this.waitingSince + PATIENCE;
      if (host.now < deadline) {
        host.wakeAt(deadline);
        return false;
      }
      if (!this.clocked) for (const sideStream of this.sideStreams) sideStream.giveUp(grid);
    }
    this.waitingSince = undefined;
    return true;
  }

  private periodAt(grid: FrameGrid, index: number): Period {
    const time = grid.timeOf(index);
    // At 59.94 Hz every other period starts exactly on a tick, where rounding must not waver.
    const pts = Math.floor(time / PTS_TICK + 0.01) + this.delay;
    return {
      time,
      duration: grid.period,
      pts,
      firstSample: grid.sampleOf(index),
      endSample: grid.sampleOf(index + 1),
    };
  }

  private open(grid: FrameGrid): void {
    const index = grid.next++;
    const period = this.periodAt(grid, index);
    for (const sideStream of this.sideStreams) {
      sideStream.open(period);
      if (this.videoOver && this.frames.length === 0 && sideStream.lag)
        grid.steer(index, period.time + sideStream.lag);
    }
  }

  private beginFrame(grid: FrameGrid, index: number): true {
    const [head] = this.frames;
    if (!head) return true;
    const { frame, time } = head;

    if (this.lastFrameIndex > -Infinity)
      this.counts['frames-missing'] += index - this.lastFrameIndex - 1;
    this.lastFrameIndex = index;
    if (this.host.live && !this.admit(grid, index, frame)) {
      if (index === grid.next) this.open(grid);
      this.frames.shift();
      frame.release();
      return true;
    }

    const period = this.periodAt(grid, index);
    this.send(grid, period.time);
    if (index === grid.next) this.open(grid);
    if (time !== undefined) grid.steer(index, time);

    this.frames.shift();
    this.program.service = frame.service;
    for (const sideStream of this.sideStreams) sideStream.accompany?.(frame, period);
    frame.begin(period.pts);
    this.mux.video = frame;
    this.sending = { frame, end: Math.min(period.time + grid.period, grid.timeOf(index + 1)) };
    this.counts.frames++;
    return true;
  }

  private admit(grid: FrameGrid, index: number, frame: OutgoingFrame): boolean {
    const duration = Math.min(grid.period, frame.service.packetsPerFrame * this.mux.slotDuration);
    const behind = Math.max(0, this.mux.time - grid.timeOf(index));
    const excess = behind + duration - this.delay * PTS_TICK;

    const verdict = this.lateness.judge(excess);
    if (verdict === 'late') this.counts['frames-late']++;
    if (verdict === 'drop') this.counts['frames-dropped']++;
    if (verdict === 'allow-for-it') this.delay += Math.ceil((excess + grid.period) / PTS_TICK);
    return verdict !== 'drop';
  }

  private continueFrame(
    grid: FrameGrid,
    { frame, end }: { frame: OutgoingFrame; end: number },
  ): boolean {
    this.send(grid, frame.complete ? end : -Infinity);
    if (frame.complete) this.stopSending();
    return frame.complete;
  }

  private stopSending(): void {
    this.sending?.frame.release();
    this.sending = this.mux.video = undefined;
  }

  /** Fills the slots whose input has missed its deadline, and asks to be woken for the next ones. */
  private keepRate(grid: FrameGrid): void {
    const cutoff = this.present - 0.75 * this.latency;
    if (cutoff - this.mux.time > LONGEST_GAP && !this.sending) {
      this.jumpTo(new FrameGrid(grid.rate, grid.timeOf(grid.indexAt(cutoff))));
    } else if (cutoff >= this.mux.time) {
      const until = cutoff + Math.max(this.latency / 8, MILLISECOND / 4);
      while (grid.nextTime < until) {
        this.send(grid, grid.nextTime);
        this.open(grid);
      }
      this.send(grid, until);
    }
    this.host.wakeAt(this.host.now + this.mux.time - cutoff);
  }

  private send(grid: FrameGrid, until: number): void {
    this.output.negotiate();
    this.program.update(grid);
    for (const sideStream of this.sideStreams) sideStream.feed(grid, this.mux.time);
    this.output.send(until, this.sending?.frame.complete);
  }
}

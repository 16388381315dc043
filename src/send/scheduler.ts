/**
 * Decides when each frame period goes out.
 *
 *     idle ──► between ◄──► sending
 *
 * Data drives the output: a period is sent once its frame, audio and ancillary data are there.
 * When live, the clock drives it too, so that the rate holds and PCRs go on whatever the input does.
 * With `latency` L, a period that is due at the sink at time t waits for its audio and data until
 * t − L/2, and for its frame until t − L/4.
 */
import type { Multiplexer } from '../mpegts/multiplexer.js';
import type { OutgoingFrame } from '../mpegts/video.js';
import { clamp, MILLISECOND } from '../time.js';
import { AddedDelay } from './added-delay.js';
import type { DatagramOutput } from './datagram-output.js';
import { FrameLateness } from './lateness.js';
import type { Periods } from './periods.js';
import type { Program } from './program.js';
import type { SenderSettings } from './sender-definition.js';
import type { Period, SideStream } from './side-stream.js';
import { AUDIO_PATIENCE, PATIENCE, type TrackParts } from './timeline/placer.js';
import { awaitedAtStart, LONGEST_GAP, startTimeline } from './timeline/start.js';
import type { DueFrame, VideoTrack } from './video-track.js';

/** TR 101 290 wants a PTS every 700 ms, so in a gap the last frame goes again this often. */
const REPEAT_INTERVAL = 600 * MILLISECOND;

/**
 * Video that comes in slices is waited for this long, however small `latency` is. The wire makes up
 * for a pause at once, but the queue behind null packets would take seconds to drain.
 */
const SLICE_PATIENCE = 15 * MILLISECOND;

/** The longer a frame is overdue, the more is filled at a time: its source may be short of CPU. */
const FILLING_STEP = [MILLISECOND / 4, MILLISECOND] as const;

/** After waiting this long for stored sound or data, more frames are taken in. */
const UNBLOCKING = 20 * MILLISECOND;

type State =
  /** Nothing has been sent. `since` is when the first input came. */
  | { readonly name: 'idle'; readonly since?: number }
  /** No frame is going out. `since` is when the next period began to wait for its audio or data. */
  | { readonly name: 'between'; readonly since?: number }
  /** A frame is going out, and its period ends at the position `end`. */
  | { readonly name: 'sending'; readonly frame: OutgoingFrame; readonly end: number };

export interface SchedulerParts extends TrackParts {
  readonly settings: SenderSettings;
  readonly video: VideoTrack;
  readonly sideStreams: readonly SideStream[];
  readonly periods: Periods;
  readonly program: Program;
  readonly mux: Multiplexer;
  readonly output: DatagramOutput;
}

export class Scheduler {
  frames = 0;
  /** From a live frame's capture to its first packet, smoothed. */
  delay = 0;

  private state: State = { name: 'idle' };
  /** Whether frames have begun to go out before they were complete. */
  private sliced = false;
  private readonly lateness: FrameLateness;
  private readonly added = new AddedDelay();
  /** The last frame sent, with the positions of its own period and of its latest repeat. */
  private last: { frame: OutgoingFrame; position: number; repeated: number } | undefined;

  constructor(private readonly parts: SchedulerParts) {
    this.lateness = new FrameLateness(parts.host, parts.corrections, parts.settings['low-latency']);
  }

  get started(): boolean {
    return this.state.name !== 'idle';
  }

  /** Drops all frames. What comes next starts a new timeline. */
  reset(): void {
    const { video, sideStreams, timeline, mux } = this.parts;
    this.last?.frame.release();
    this.last = mux.video = undefined;
    this.state = { name: 'idle' };
    video.clear();
    for (const sideStream of sideStreams) sideStream.reset();
    timeline.reset();
  }

  advance(): void {
    while (this.step());
    if (this.parts.timeline.clocked && this.started) this.keepRate();
  }

  /** Returns whether there may be more to do. */
  private step(): boolean {
    const { state } = this;
    switch (state.name) {
      case 'idle':
        return this.start(state.since);
      case 'between':
        return this.nextPeriod(state.since);
      case 'sending':
        return this.continueFrame(state.frame, state.end);
    }
  }

  private get earliestSideStream(): number {
    return Math.min(...this.parts.sideStreams.map(({ earliest }) => earliest));
  }

  private start(since = this.parts.host.now): boolean {
    const { host, timeline, corrections, video, periods } = this.parts;
    const soundOnly = timeline.video.exhausted && this.earliestSideStream < Infinity;
    if (video.backlog === 0 && !soundOnly) return false;

    const awaited = awaitedAtStart(timeline);
    if (
      awaited.length > 0 &&
      this.waits(since, host.live ? PATIENCE : this.storedPatience(AUDIO_PATIENCE))
    ) {
      this.state = { name: 'idle', since };
      return false;
    }
    for (const queue of awaited) if (queue.waiting.length === 0) queue.flow = 'stalled';

    startTimeline(host, timeline, corrections, () => this.earliestSideStream);
    this.parts.program.service = timeline.video.waiting[0]?.item.service;
    periods.begin(false);
    this.restartWire();
    return true;
  }

  private nextPeriod(since: number | undefined): boolean {
    const { timeline, video, sideStreams } = this.parts;
    const { grid } = timeline;
    const due = video.peek();
    if (due && due.index <= grid.next && !grid.hasRate(due.frame.service.rate))
      return this.changeRate(due);
    if (due && due.index < grid.next) return this.beginFrame(due);

    // Without a frame, live periods are left to the clock, and stored ones go on while there is sound.
    const noFrameDue =
      video.backlog === 0 &&
      (timeline.video.flow === 'ended' ||
        grid.indexAt(timeline.positionOf(timeline.video.silentUntil)) > grid.next);
    const soundGoesOn = noFrameDue && !timeline.clocked && sideStreams.some(({ busy }) => busy);
    if (!(due ?? soundGoesOn) || !this.sideStreamsAreReady(due?.frame, since)) return false;
    if (due?.index === grid.next) return this.beginFrame(due);

    const resumes = Math.min(due ? grid.positionOf(due.index) : Infinity, this.earliestSideStream);
    const drained = sideStreams.every(({ lanes }) => lanes.every((lane) => lane.due === Infinity));
    const isLong = resumes < Infinity && resumes - grid.nextPosition > LONGEST_GAP;
    if (isLong && drained) return this.skipTo(resumes);

    if (!this.openEmptyPeriod()) this.send(grid.nextPosition);
    return true;
  }

  private sideStreamsAreReady(frame?: OutgoingFrame, since = this.parts.host.now): boolean {
    const { timeline, sideStreams } = this.parts;
    const cutThrough = timeline.clocked && frame?.complete === false;
    const unready = cutThrough ? [] : sideStreams.filter((sideStream) => !sideStream.isReady());
    if (unready.length > 0) {
      const patience = timeline.clocked
        ? timeline.deadlineOf(timeline.grid.nextPosition) - since
        : this.storedPatience(Math.max(...unready.map((sideStream) => sideStream.patience)));
      if (this.waits(since, patience)) {
        this.state = { name: 'between', since };
        return false;
      }
      if (!timeline.clocked) for (const sideStream of sideStreams) sideStream.giveUp();
    }
    this.state = { name: 'between' };
    return true;
  }

  /** A program that gives one frame at a time may be waiting for its output, so it is not kept long. */
  private storedPatience(most: number): number {
    return this.parts.video.backlog > 1 ? most : PATIENCE;
  }

  /** Whether a wait goes on. If it lasts, what is missing may be stuck behind frames in a demuxer. */
  private waits(since: number, patience: number): boolean {
    const { host, placer } = this.parts;
    if (host.now >= since + patience) return false;
    host.wakeAt(since + patience);
    if (host.now >= since + UNBLOCKING) placer.hungry = true;
    else if (!host.live) host.wakeAt(since + UNBLOCKING);
    return true;
  }

  /** The new grid starts where a period of the old one does, and sound runs on across the change. */
  private changeRate(due: DueFrame): true {
    const { timeline, periods } = this.parts;
    timeline.delayBy((timeline.grid.next - due.index) * timeline.grid.period);
    this.send(timeline.grid.nextPosition);
    timeline.useGrid(timeline.grid.continuedAt(due.frame.service.rate));
    due.index = 0;
    timeline.video.next = 1;
    this.parts.program.service = due.frame.service;
    periods.begin(true);
    return true;
  }

  /** Leaves out a long stretch in which nothing is to be sent. */
  private skipTo(position: number): true {
    const { grid } = this.parts.timeline;
    const index = grid.indexAt(position);
    grid.next = grid.positionOf(index) > position + MILLISECOND / 100 ? index - 1 : index;
    this.parts.periods.begin(false);
    this.restartWire();
    return true;
  }

  private restartWire(): void {
    const { mux, output, timeline } = this.parts;
    mux.startAt(timeline.grid.nextPosition);
    output.markDiscontinuity();
    this.state = { name: 'between' };
  }

  /** Returns whether the last frame is repeated in it. */
  private openEmptyPeriod(): boolean {
    const { timeline, periods, corrections, video } = this.parts;
    const { last } = this;
    const { nextPosition, period } = timeline.grid;
    const repeat =
      last !== undefined &&
      this.state.name === 'between' &&
      (timeline.video.flow !== 'ended' || video.backlog > 0) &&
      nextPosition - last.repeated >= Math.max(REPEAT_INTERVAL, 1.5 * period) &&
      nextPosition - last.position <= LONGEST_GAP;
    if (!repeat) {
      periods.open();
      return false;
    }

    this.send(timeline.grid.nextPosition);
    corrections.note('frames-repeated', 1);
    last.repeated = nextPosition;
    this.putOnWire(last.frame, periods.open());
    return true;
  }

  private beginFrame(due: DueFrame): true {
    const { host, timeline, video, periods, program, sideStreams } = this.parts;
    const { frame, index } = due;
    const verdict = host.live ? this.lateness.judge(this.excessOf(due)) : 'send';
    if (verdict === 'delay-all') return this.delayFor(due);

    video.take();
    if (verdict === 'drop') {
      if (index === timeline.grid.next) this.openEmptyPeriod();
      frame.release();
      return true;
    }

    if (index === timeline.grid.next) this.send(timeline.grid.nextPosition);
    const period = periods.at(index);
    // A repeat has taken this period, or a later one, so the frame's PTS would not rise.
    if (this.last && period.position <= this.last.repeated) {
      this.parts.corrections.note('frames-dropped', 1);
      frame.release();
      return true;
    }

    program.service = frame.service;
    for (const sideStream of sideStreams) sideStream.accompany?.(frame, period);
    this.last?.frame.release();
    this.last = { frame, position: period.position, repeated: period.position };
    this.putOnWire(frame, period);
    this.frames++;
    if (host.live) this.measureDelay(due);
    if (timeline.clocked && this.parts.settings['low-latency']) this.giveBackDelay(due, period);
    return true;
  }

  private measureDelay({ frame, arrival }: DueFrame): void {
    const { host, timeline, mux } = this.parts;
    const latency = timeline.inputLatency + timeline.latency;
    const captured = clamp(frame.time ?? arrival, arrival - latency, arrival);
    const leaves = Math.max(host.now, timeline.wireTimeOf(mux.time) + latency);
    this.delay += (leaves - captured - this.delay) / Math.min(this.frames, 16);
  }

  /** How long after its PTS the frame's last packet would leave. */
  private excessOf({ frame, index }: DueFrame): number {
    const { timeline, mux, periods } = this.parts;
    const { grid } = timeline;
    const duration = Math.min(grid.period, frame.service.packetsPerFrame * mux.slotDuration);
    const behind = Math.max(0, mux.time - grid.positionOf(index));
    return behind + duration - periods.ptsDelay;
  }

  /** Moves all pads on to a period that this frame is in time for. */
  private delayFor(due: DueFrame): true {
    const { host, timeline, mux, corrections } = this.parts;
    const position = timeline.grid.positionOf(due.index);
    const delay = Math.max(host.now - timeline.deadlineOf(position), mux.time - position);
    const periods = timeline.delayBy(delay);
    due.index += periods;
    this.added.add(periods);
    corrections.note('timeline-delays', 1, 'video', delay);
    return true;
  }

  /** The next frames and their sound then find their periods taken, and are dropped. */
  private giveBackDelay({ arrival }: DueFrame, { position, duration }: Period): void {
    const { timeline, corrections } = this.parts;
    const spare = timeline.wireTimeOf(position) + timeline.latency - arrival;
    const periods = this.added.shrink(spare, duration);
    if (periods > 0) timeline.delayBy(-periods * duration);
    corrections.note('timeline-advances', periods);
  }

  private putOnWire(frame: OutgoingFrame, { pts, position, duration }: Period): void {
    this.sliced ||= !frame.complete;
    frame.begin(pts);
    this.parts.mux.video = frame;
    this.state = {
      name: 'sending',
      frame,
      end: Math.min(position + duration, this.parts.timeline.grid.nextPosition),
    };
  }

  private continueFrame(frame: OutgoingFrame, end: number): boolean {
    this.send(frame.complete ? end : -Infinity);
    if (!frame.complete) return false;
    this.parts.mux.video = undefined;
    this.state = { name: 'between' };
    return true;
  }

  /** Fills the slots whose input has missed its deadline, and asks to be woken for the next ones. */
  private keepRate(): void {
    const { host, timeline, mux } = this.parts;
    const sinceFrame = mux.time - (this.last?.position ?? -Infinity);
    const slicesDue = this.state.name === 'sending' || sinceFrame < 1.125 * timeline.grid.period;
    const patience = Math.max(
      0.75 * timeline.latency,
      this.sliced && slicesDue ? SLICE_PATIENCE : 0,
    );
    const cutoff = timeline.positionOnWire(timeline.present - patience);
    if (cutoff - mux.time > LONGEST_GAP && this.state.name === 'between') {
      this.skipTo(cutoff);
    } else if (cutoff >= mux.time) {
      const overdue = clamp((sinceFrame - timeline.grid.period) / 4, ...FILLING_STEP);
      const until = cutoff + Math.max(timeline.latency / 8, overdue);
      while (timeline.grid.nextPosition < until) {
        this.send(timeline.grid.nextPosition);
        if (this.openEmptyPeriod()) this.step();
      }
      this.send(until);
    }
    host.wakeAt(host.now + mux.time - cutoff);
  }

  private send(until: number): void {
    const { output, program, sideStreams, timeline, mux } = this.parts;
    const { state } = this;
    output.negotiate();
    program.update(timeline.grid);
    for (const sideStream of sideStreams) sideStream.feed(mux.time);
    output.send(until, state.name !== 'sending' || state.frame.complete);
  }
}

/** One audio pad's samples, from their arrival until each has its place beside the picture. */
import { sameBytes } from '../bytes.js';
import { BufferFlag, type InputBuffer } from '../host/processor.js';
import { SAMPLE_DURATION, SAMPLE_RATE, type Pcm } from '../st302/payload.js';
import type { RawAudio } from '../st302/raw-audio.js';
import { SampleQueue } from '../st302/sample-queue.js';
import { slip } from '../st302/slip.js';
import { clamp, MILLISECOND, SECOND } from '../time.js';
import { LateSpell } from './lateness.js';
import { SyncDrift } from './timeline/drift.js';
import { SAMPLES } from './timeline/frame-grid.js';
import { InputQueue, SMALLEST_STEP, type Input } from './timeline/input-queue.js';
import type { Placed, TrackParts } from './timeline/placer.js';
import { LONGEST_OVERLAP } from './timeline/timeline.js';
import { commonPart } from './timeline/verdict.js';

/** How much is held before upstream has to wait. */
const HELD = 2 * SECOND;

/** Drift is corrected by at most one sample in this many. */
const SLIP_SPACING = 250;

/** How long sound is dropped before the timeline makes room for it. Late video decides sooner. */
const LASTING = 500 * MILLISECOND;

export class AudioTrack {
  format: RawAudio | undefined;
  readonly queue: InputQueue<Pcm>;
  readonly samples = new SampleQueue();

  private readonly drift = new SyncDrift();
  private readonly spell: LateSpell;
  /** Samples still to be added, or if negative left out. */
  private slipping = 0;
  /** The samples that have been sent, or silence in their place. */
  private sent: { first: number; end: number } | undefined;
  private lateUntil = -Infinity;
  private previous: { time: number | undefined; pcm: Pcm } | undefined;

  constructor(
    pad: string,
    private readonly parts: TrackParts,
  ) {
    this.queue = new InputQueue(pad);
    this.spell = new LateSpell(parts.host);
  }

  /** The position of its earliest sample; Infinity if it holds none. */
  get earliest(): number {
    const { samples, queue } = this;
    if (!samples.empty) return SAMPLES.positionOf(samples.first);
    return this.parts.timeline.positionOf(queue.waiting[0]?.time ?? Infinity, queue);
  }

  get full(): boolean {
    const { waiting } = this.queue;
    return waiting.length > 3 && waiting.reduce((sum, { duration }) => sum + duration, 0) >= HELD;
  }

  get empty(): boolean {
    return this.queue.waiting.length === 0 && this.samples.empty;
  }

  push({ data, time, flags }: InputBuffer, format: RawAudio): void {
    const { queue } = this;
    const { host, timeline, corrections } = this.parts;
    const pcm = format.widen(data);
    if (pcm.count === 0 || this.isDuplicate(pcm, time)) {
      corrections.note('audio-dropped', pcm.count, queue.pad);
      pcm.block.release();
      return;
    }
    queue.push({
      item: pcm,
      time: queue.trusts(time) ? time : (queue.endTime ?? (host.live ? timeline.present : 0)),
      count: pcm.count,
      duration: pcm.count * SAMPLE_DURATION,
      arrival: host.now,
      discont: (flags & BufferFlag.discont) !== 0 || queue.silentUntil > -Infinity,
    });
  }

  /** A live source cannot wait for a picture that has yet to start. */
  dropStale(): void {
    const { waiting } = this.queue;
    while (this.full && (waiting[0]?.time ?? Infinity) < this.parts.timeline.present - HELD / 2)
      waiting.shift()?.item.block.release();
  }

  /** Whether all that will ever come before sample `end` is in `samples`. */
  covers(end: number): boolean {
    const { samples, queue } = this;
    const { placer, timeline } = this.parts;
    const until = SAMPLES.positionOf(end);
    for (let head; (queue.next ?? -Infinity) < end && (head = queue.waiting[0]);) {
      const placed = placer.place(queue, head, until);
      if (typeof placed === 'string') return placed === 'later';
      this.add(placed, head);
      // Audio from long before the first picture must not pile up.
      if (!this.sent) samples.dropBefore(end - 20 * SAMPLE_RATE);
    }
    return (
      (queue.next ?? -Infinity) >= end ||
      queue.flow === 'ended' ||
      SAMPLES.indexAt(timeline.positionOf(queue.silentUntil, queue)) >= end
    );
  }

  /** Silence has to stand in for what has not come of these samples. A pad may take a second to begin. */
  noteAbsence(first: number, end: number): void {
    const { next, pad } = this.queue;
    if (next === undefined && first - (this.sent?.first ?? first) < SAMPLE_RATE) return;
    this.parts.corrections.note('audio-missing', end - Math.max(first, next ?? first), pad);
  }

  /** The samples from `first` up to `end` have been sent. */
  markSent(first: number, end: number): void {
    const begun = this.sent?.first ?? first;
    this.sent = { first: begun, end };
    const early = this.samples.first < begun;
    const dropped = this.samples.dropBefore(end);
    // Live sound from before the first picture is no loss.
    if (!early || !this.parts.host.live)
      this.parts.corrections.note('audio-dropped', dropped, this.queue.pad);
  }

  /** Forgets where its samples were. */
  unplace(): void {
    this.samples.clear();
    this.drift.restart();
    this.slipping = 0;
    this.sent = undefined;
  }

  clear(): void {
    for (const { block } of this.queue.clear()) block.release();
    this.queue.flow = 'flowing';
    this.previous?.pcm.block.release();
    this.previous = undefined;
    this.unplace();
  }

  /** The very same buffer again. Only one in a row is, since timestamps may also stand still. */
  private isDuplicate(pcm: Pcm, time: number | undefined): boolean {
    const { previous } = this;
    const duplicate =
      time !== undefined &&
      previous?.time === time &&
      sameBytes(previous.pcm.block.bytes, pcm.block.bytes);
    previous?.pcm.block.release();
    this.previous = duplicate ? undefined : { time, pcm };
    if (!duplicate) pcm.block.retain();
    return duplicate;
  }

  private add({ item, index, gap, regular }: Placed<Pcm>, input: Input<Pcm>): void {
    const { queue } = this;
    const most = Math.ceil(item.count / SLIP_SPACING);
    const slipped = item.count > 1 ? clamp(this.slipping, -most, most) : 0;
    this.samples.add(index, slipped === 0 ? item : slip(item, slipped));
    if (slipped !== 0) {
      queue.move(slipped);
      this.slipping -= slipped;
      this.parts.corrections.note('audio-slipped', Math.abs(slipped), queue.pad);
    }

    if (gap !== 0) this.noteBreak(gap);
    if (regular) this.keepInSync();
    if (this.parts.timeline.clocked) this.watchLateness(index, input);
  }

  private noteBreak(count: number): void {
    this.parts.corrections.note('audio-gaps', 1, this.queue.pad, count * SAMPLE_DURATION);
    this.drift.restart();
    this.slipping = 0;
  }

  /** Sound is only moved as far as both the mapping and the leader's own timestamps ask. */
  private keepInSync(): void {
    const { queue } = this;
    const { timeline, placer } = this.parts;
    const leader = placer.leaderFor(queue);
    if (leader === queue) return;

    const error = timeline.errorOf(queue) - this.slipping * SAMPLE_DURATION;
    const agreed = commonPart([error, error - timeline.errorOf(leader)]);
    const shift = this.drift.measure(queue.position, agreed);
    if (Math.abs(shift) < SMALLEST_STEP) this.slipping += SAMPLES.indexAt(shift);
    else {
      const moved = placer.realign(queue, [shift], 0);
      if (moved !== 0) this.noteBreak(moved);
    }
  }

  /** Sound that keeps coming after its period has been sent would otherwise never be heard. */
  private watchLateness(index: number, { arrival }: Input<Pcm>): void {
    const { queue, spell, sent } = this;
    const { host, timeline, placer, corrections } = this.parts;
    if (!sent || index >= sent.end) return;
    if (host.now > this.lateUntil) spell.end();
    this.lateUntil = host.now + LASTING / 2 + (queue.position - SAMPLES.positionOf(index));

    const lateness = arrival - timeline.deadlineOf(SAMPLES.positionOf(index));
    if (spell.extend(lateness) < LASTING || lateness <= 0) return;
    spell.end();
    if (lateness > LONGEST_OVERLAP && placer.leaderFor(queue) !== queue) {
      placer.detach(queue);
      this.noteBreak(placer.realign(queue));
    } else {
      timeline.delayBy(lateness);
      corrections.note('timeline-delays', 1, queue.pad, lateness);
    }
  }
}

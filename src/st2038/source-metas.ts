/** Makes good what a source's metas leave unsaid, before a sender turns them into packets. */
import { metasNamed, TimecodeFlag, type Meta, type TimecodeMeta } from '../host/metas.js';
import type { Structure } from '../host/structure.js';
import { nominalRate } from '../time.js';
import { isWide } from './aspect.js';

function secondOf({ hours, minutes, seconds }: TimecodeMeta): number {
  return 3600 * hours + 60 * minutes + seconds;
}

/**
 * Above 30 Hz a time code meta counts frames, but that of DeckLink's source before GStreamer 1.29.1
 * counts pairs of frames, as SDI does. Nothing marks it, so it is told by its labels coming twice.
 */
class FrameCounter {
  private countsPairs = false;
  private last: TimecodeMeta | undefined;
  /** How many frames before the last one had its label too. */
  private repeats = 0;
  /** How many labels in a row have come only once. */
  private singles = 0;
  /** For so many frames more, a label that no pair could have is remembered. */
  private provenFor = 0;

  /** The label in frames, for each frame in turn. */
  label(given: TimecodeMeta | undefined): TimecodeMeta | undefined {
    const meta = given ?? this.withheld();
    const { last } = this;
    this.last = meta;
    if (!meta || nominalRate(meta) <= 30) return meta;

    const same = last?.frames === meta.frames && secondOf(last) === secondOf(meta);
    const cameOnce = !same && this.repeats === 0;
    this.singles = cameOnce ? this.singles + 1 : 0;
    this.repeats = same ? this.repeats + 1 : 0;
    this.provenFor = 2 * meta.frames >= nominalRate(meta) ? nominalRate(meta) : this.provenFor - 1;
    if (this.provenFor > 0 || this.singles > 1) this.countsPairs = false;
    else if (this.repeats === 1) this.countsPairs = true;

    if (!this.countsPairs) return meta;
    return { ...meta, frames: 2 * meta.frames + Math.min(this.repeats, 1) };
  }

  /** GStreamer takes a minute's pairs 2 and 3 for labels that drop-frame skips, and leaves them off. */
  private withheld(): TimecodeMeta | undefined {
    const { last } = this;
    if (!last || !this.countsPairs || !(last.flags & TimecodeFlag.dropFrame)) return undefined;
    const isOpening = last.seconds === 0 && last.frames < 4 && last.minutes % 10 !== 0;
    if (isOpening && this.repeats === 0) return last;
    if (isOpening && last.frames === 2) return { ...last, frames: 3 };

    const endsMinute = last.seconds === 59 && last.frames === 29 && last.minutes % 10 !== 9;
    return endsMinute ? { ...last, minutes: last.minutes + 1, seconds: 0, frames: 2 } : undefined;
  }
}

export class SourceMetas {
  private readonly counter = new FrameCounter();
  private wide = false;

  setCaps(caps: Structure): void {
    this.wide = isWide(caps);
  }

  /** Call once for each frame. */
  mend(metas: readonly Meta[]): readonly Meta[] {
    const timecode = this.counter.label(metasNamed(metas, 'timecode')[0]);
    const others = metas
      .filter(({ name }) => name !== 'timecode')
      .map((meta) => (meta.name === 'afd' ? { ...meta, wide: this.wide } : meta));
    return timecode ? [...others, timecode] : others;
  }
}

/**
 * The synchronizer's `audio_src` pad. A card plays samples in the order given and ignores their
 * timestamps, so sound is in step with the picture only if there is one for every moment.
 */
import { BufferFlag, type Host } from '../host/processor.js';
import type { Holder } from '../memory/heap.js';
import { SAMPLE_DURATION, silence, type Pcm } from '../st302/payload.js';
import { audioCaps } from '../st302/raw-audio.js';
import type { Slot } from './grid.js';
import type { SoundInput } from './sound-input.js';

const PAD = 'audio_src';

const CARD_LAYOUTS = [2, 8, 16];

/** Tells when downstream has let go of a block. */
class Loan implements Holder {
  holders = 0;

  constructor(private readonly block: Holder) {}

  retain(): this {
    this.holders++;
    this.block.retain();
    return this;
  }

  release(): void {
    this.holders--;
    this.block.release();
  }
}

export class SoundOutput {
  private channels = 0;
  /** In samples of running time: the first that has not been given. */
  private next = 0;
  /** From there to the input's count. */
  private shift = NaN;
  private flags: number = BufferFlag.discont;
  private firstLoan: Loan | undefined;

  constructor(
    private readonly host: Host,
    private readonly input: SoundInput,
    private readonly wanted: number,
  ) {
    host.open(PAD);
  }

  /** Whether the first samples have been through their sink. */
  get primed(): boolean {
    return this.firstLoan?.holders === 0;
  }

  /** Starts with silence from now until then. A sink holds on to a buffer until it has the next. */
  prime(until: number): void {
    this.negotiate();
    this.next = Math.round(this.host.now / SAMPLE_DURATION);
    this.flags = BufferFlag.discont;
    const count = Math.ceil((until / SAMPLE_DURATION - this.next) / 2);

    const first = silence(this.channels, count);
    this.push(first, (this.firstLoan = new Loan(first.block)));
    this.push(silence(this.channels, count));
  }

  /** Follows the input's channels as far as downstream lets it. */
  negotiate(): void {
    const { host, input } = this;
    const [best] = [host.preferredBy(PAD)?.fields.channels].flat();
    const wanted =
      this.wanted || (input.channels ?? (typeof best === 'number' && best > 2 ? best : 2));
    const wider = CARD_LAYOUTS.filter((layout) => layout >= wanted);
    const others = typeof best === 'number' ? [best] : [];
    const offer = new Set([wanted, ...wider, this.channels || wanted, ...others]);
    this.channels = host.negotiate(PAD, [...offer].map(audioCaps)).number('channels') ?? wanted;

    if ((input.channels ?? 0) <= this.channels) return;
    host.warn(
      'channels',
      `The sound has ${input.channels ?? 0} channels, but the output has only ${this.channels}. The others are left out.`,
    );
  }

  /**
   * Gives a period's sound, from this position of the input, or else silence. Returns how many
   * samples the input lacked.
   */
  give({ time, duration }: Slot, position = NaN): number {
    const { samples } = this.input;
    const shift = position - time / SAMPLE_DURATION;
    if (!(Math.abs(shift - this.shift) < 0.75)) this.shift = Math.round(shift);

    // Once a card has run dry, whatever it is given plays at once.
    const present = Math.floor(this.host.now / SAMPLE_DURATION);
    if (present > this.next) this.flags = BufferFlag.discont;
    this.next = Math.max(this.next, present);

    // Input and output may be at different places in the cycle of 1601 and 1602 samples.
    const end = Math.round((time + duration) / SAMPLE_DURATION);
    const short = end + this.shift - samples.end;
    const count = end - (short > 0 && short <= 2 ? short : 0) - this.next;
    if (count <= 0) return 0;

    const pcm = silence(this.channels, count);
    const route = { from: 0, to: 0, channels: this.channels };
    const isSilent = Number.isNaN(position);
    const copied = isSilent ? count : samples.copyTo(pcm, this.next + this.shift, route);
    this.push(pcm);
    return count - copied;
  }

  private push({ block, count }: Pcm, holder: Holder = block): void {
    this.host.push(PAD, {
      block: holder,
      data: block.bytes,
      time: this.next * SAMPLE_DURATION,
      duration: count * SAMPLE_DURATION,
      flags: this.flags,
    });
    block.release();
    this.next += count;
    this.flags = 0;
  }
}

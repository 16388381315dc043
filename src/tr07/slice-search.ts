/**
 * Follows the slices of a frame that has holes. Its lengths no longer add up, so slice headers are
 * searched for. Coded data imitates one about once in 10^12 bytes, which spoils a damaged frame.
 */
import { u16 } from '../bytes.js';
import { EOC, SLH, SLICE_HEADER_SIZE, type CodestreamHeader } from '../jpegxs/codestream.js';

const SLICE_START = Uint8Array.of(SLH >> 8, SLH & 0xff, 0, 4);

export class SliceSearch {
  /** Where the last slice found starts. */
  start = 0;

  /** Its field, which reaches `fields` where the next frame's slices begin, and its number. */
  private field = 0;
  private slice = -1;
  private from = 0;
  private readonly slices: number;

  constructor(
    { Hf, Hsl, NLy }: CodestreamHeader,
    private readonly fields: number,
  ) {
    this.slices = Math.ceil(Hf / (Hsl << NLy));
  }

  /** Whether the last slice found is of a later frame, whose start was lost. */
  get overran(): boolean {
    return this.field >= this.fields;
  }

  get isInLastField(): boolean {
    return this.field >= this.fields - 1;
  }

  /** Looks through the bytes that are new, as far as the frame goes. */
  scan(bytes: Uint8Array): void {
    const whole = Buffer.from(bytes.buffer, bytes.byteOffset, Math.max(0, bytes.length - 2));
    for (let at; !this.overran && (at = whole.indexOf(SLICE_START, this.from)) >= 0;) {
      const slice = u16(bytes, at + SLICE_START.length);
      this.from = at + 1;
      if (slice >= this.slices) continue;
      if (slice <= this.slice) this.field++;
      this.slice = slice;
      this.start = at;
    }
    this.from = Math.max(this.from, bytes.length - SLICE_HEADER_SIZE + 1);
  }

  /** Whether these bytes, once scanned, end as a frame does. */
  isAtEnd(bytes: Uint8Array): boolean {
    const isLast = this.field === this.fields - 1 && this.slice === this.slices - 1;
    return isLast && u16(bytes, bytes.length - 2) === EOC;
  }
}

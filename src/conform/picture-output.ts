/** The conformer's `picture` pad. */
import type { Meta } from '../host/metas.js';
import { BufferFlag, type Host, type OutputBuffer } from '../host/processor.js';
import { Structure, type Fields } from '../host/structure.js';
import type { Block } from '../memory/heap.js';
import { Refusal } from '../refusal.js';
import { isWide, sdPixelAspect } from '../st2038/aspect.js';
import { periodOf, type Fraction } from '../time.js';
import { Canvas, CANVAS_FORMAT } from './canvas.js';
import type { Frame } from './frames.js';

/** For a file that states none. */
const DEFAULT_RATE = { numerator: 25, denominator: 1 };

/** The active format of a picture that fills its frame, in SMPTE ST 2016-1. */
const FULL_FRAME: Meta = { name: 'afd', field: 0, spec: 2, afd: 8 };

const SCAN_FLAGS = BufferFlag.interlaced | BufferFlag.topFieldFirst;

function fieldsIn(caps: string): Fields {
  try {
    return caps === '' ? {} : Structure.parse(caps).fields;
  } catch {
    throw new Refusal(
      `The caps "${caps}" cannot be read. Write them like video/x-raw,framerate=25/1.`,
    );
  }
}

/** The frame rate that the caps state, if they do. */
export function rateOf(caps: Structure | undefined): Fraction | undefined {
  const rate = caps?.fraction('framerate');
  return rate?.numerator ? rate : undefined;
}

/** The field order of a frame, if it has fields. Its own flags count for more than its caps. */
function orderOf({ caps, flags }: Frame): string | undefined {
  if (caps.string('interlace-mode') === 'progressive') return undefined;
  if (!(flags & BufferFlag.interlaced)) return caps.string('field-order');
  return flags & BufferFlag.topFieldFirst ? 'top-field-first' : 'bottom-field-first';
}

export class PictureOutput {
  private readonly wanted: Structure;
  private rate: Fraction | undefined;
  private input: Structure | undefined;
  private output: Structure | undefined;
  /** Only an AFD packet tells a receiver that standard definition is 16:9. */
  private needsAfd = false;
  private canvas: Canvas | undefined;
  /** The last frame given, and its drawing, which a repeat uses again. */
  private last: { top: Frame; bottom: Frame; block: Block | undefined } | undefined;

  constructor(
    private readonly host: Host,
    caps: string,
  ) {
    this.wanted = new Structure('caps', fieldsIn(caps));
    host.open('picture');
  }

  get period(): number {
    return periodOf(this.rate ?? DEFAULT_RATE);
  }

  /** Whether each field is taken from the progressive frame of its own moment. */
  weaves(input: Structure): boolean {
    return (
      this.wanted.string('format') === CANVAS_FORMAT &&
      this.wanted.string('interlace-mode') === 'interleaved' &&
      input.string('interlace-mode') === 'progressive'
    );
  }

  /** The first caps fix the rate. */
  expect(input: Structure): void {
    this.rate ??= rateOf(this.wanted) ?? rateOf(input) ?? DEFAULT_RATE;
  }

  /** Gives one frame, whose second field comes from `second`. */
  push(first: Frame, second: Frame, time: number): void {
    const output = this.negotiate(first.caps);
    const bottomFirst = output.string('field-order') === 'bottom-field-first';
    const other = second.caps === first.caps ? second : first;
    const [top, bottom] = bottomFirst ? [other, first] : [first, other];
    const { last, canvas } = this;
    const repeated = last?.top === first || last?.bottom === first;

    if (last?.top !== top || last.bottom !== bottom) {
      last?.block?.release();
      const order = output.string('field-order');
      const swaps = order !== undefined && (orderOf(first) ?? order) !== order;
      const asItIs = canvas?.verbatim && top === bottom && !swaps;
      const block = asItIs ? undefined : canvas?.draw(top, bottom, swaps);
      this.last = { top, bottom, block };
    }
    const block = this.last?.block;
    const metas = first.metas.filter((meta) => this.keeps(meta, block !== undefined, repeated));
    const scan = bottomFirst ? BufferFlag.interlaced : SCAN_FLAGS;
    this.host.push('picture', {
      data: block?.bytes ?? first.data,
      block: block ?? first.holder,
      time,
      duration: this.period,
      flags:
        (first.flags & BufferFlag.gap) |
        (output.string('interlace-mode') === 'interleaved' ? scan : first.flags & SCAN_FLAGS),
      metas:
        this.needsAfd && !metas.some(({ name }) => name === 'afd') ? [...metas, FULL_FRAME] : metas,
    });
  }

  /** Gives bytes that are not cut into frames, as they are. */
  pushBytes(caps: Structure, buffer: OutputBuffer): void {
    this.negotiate(caps);
    this.host.push('picture', buffer);
  }

  close(): void {
    this.last?.block?.release();
    this.last = undefined;
  }

  private negotiate(input: Structure): Structure {
    if (this.output && input === this.input) return this.output;
    const { wanted } = this;
    const output = input.with({
      // A Structure does not keep the type of this field.
      'multiview-flags': undefined,
      ...(wanted.string('interlace-mode') ? { 'field-order': undefined } : {}),
      ...wanted.fields,
      framerate: this.rate,
    });
    this.canvas = wanted.string('format') === CANVAS_FORMAT ? new Canvas(input, output) : undefined;
    const isSd = sdPixelAspect(output.number('width'), output.number('height'), true) !== undefined;
    this.needsAfd = isSd && isWide(output);
    this.input = input;
    return (this.output = this.host.negotiate('picture', [output]));
  }

  private keeps(meta: Meta, drawn: boolean, repeated: boolean): boolean {
    switch (meta.name) {
      case 'layout':
        return !drawn;
      case 'afd':
      case 'bar':
        return true;
      default: {
        // Captions and time code count the frames of the rate that they were made for.
        const rate = rateOf(this.input);
        return !repeated && (!rate || Math.abs(periodOf(rate) / this.period - 1) < 1e-4);
      }
    }
  }
}

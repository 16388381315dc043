/** The encoder as a processor: raw frames in, slices or whole frames out. */
import { BufferFlag, type Host, type InputBuffer, type Processor } from '../../host/processor.js';
import type { Structure } from '../../host/structure.js';
import { Block, view } from '../../memory/heap.js';
import { Refusal } from '../../refusal.js';
import type { Coding } from '../header.js';
import { Pool } from '../threads/pool.js';
import { codedCaps, pictureOf, scanOf } from './caps.js';
import { FrameEncoder } from './frames.js';
import { layoutOf, type Picture } from './input.js';
import { planCoding } from './plan.js';
import sliceTask, { type SliceSetup } from './slices.js';
import type { Weighting } from './weights.js';

export interface EncoderSettings {
  readonly 'bits-per-pixel': number;
  readonly weights: Weighting;
  readonly 'n-threads': number;
}

export interface EncoderStats {
  frames: number;
  quantization: number;
}

/** Puts into caps the field order that `interlace-mode=mixed` leaves to each buffer's flags. */
export interface FieldOrder {
  fromCaps(caps: Structure): Structure;
  /** New caps, if these flags change the order. */
  fromFlags(flags: number): Structure | undefined;
}

const TR07_DEPTH = 10;

/** What a raw frame's flags say of all of its slices. */
const FRAME_FLAGS =
  BufferFlag.gap | BufferFlag.corrupted | BufferFlag.interlaced | BufferFlag.topFieldFirst;

interface Output {
  readonly picture: Picture;
  readonly frames: FrameEncoder;
  readonly slices: boolean;
}

export class Encoder implements Processor<EncoderStats> {
  private readonly pool: Pool<SliceSetup>;
  private input: Structure | undefined;
  /** Undefined until the next frame, once either side has changed. */
  private output: Output | undefined;
  private frames = 0;
  private quantization = 0;

  constructor(
    private readonly host: Host,
    private readonly settings: EncoderSettings,
    private readonly fieldOrder: FieldOrder,
  ) {
    this.pool = new Pool('encode/thread.js', sliceTask, settings['n-threads']);
    host.open('src');
  }

  caps(_pad: string, caps: Structure): void {
    this.input = this.fieldOrder.fromCaps(caps);
    this.reconfigure();
  }

  reconfigure(): void {
    this.output?.frames.close();
    this.output = undefined;
  }

  buffer(_pad: string, buffer: InputBuffer): void {
    const reordered = this.fieldOrder.fromFlags(buffer.flags);
    if (reordered) {
      this.input = reordered;
      this.reconfigure();
    }
    this.output ??= this.negotiate();

    const block = Block.allocate(this.output.frames.size);
    try {
      this.encode(buffer, block, this.output);
    } finally {
      block.release();
    }
  }

  gap(_pad: string, time: number, duration: number): void {
    this.host.gap('src', time, duration);
  }

  end(): void {
    this.host.end();
  }

  stats(): EncoderStats {
    return { frames: this.frames, quantization: this.quantization };
  }

  close(): void {
    this.pool.close();
    this.reconfigure();
  }

  private negotiate(): Output {
    const { input, settings } = this;
    if (!input) {
      throw new Refusal(
        'The video has no caps. For a raw file, put rawvideoparse before this element.',
      );
    }
    const picture = pictureOf(input);
    const scan = scanOf(input);
    const rate = input.fraction('framerate');
    const codingAt = (depth: number): Coding =>
      planCoding(picture, {
        bitsPerPixel: settings['bits-per-pixel'],
        weighting: settings.weights,
        depth,
        fields: scan.length,
        framesPerSecond: rate ? rate.numerator / rate.denominator : 0,
      });

    const { depth } = picture.format;
    const offer = [...new Set([depth, TR07_DEPTH])]
      .map((offered) => codedCaps(input, codingAt(offered)))
      .flatMap((caps) => ['slice', 'frame'].map((alignment) => caps.with({ alignment })));
    const agreed = this.host.negotiate('src', offer);
    const coding = codingAt(agreed.number('depth') ?? depth);
    return {
      picture,
      frames: new FrameEncoder(this.pool, picture.format, coding, scan),
      slices: agreed.string('alignment') === 'slice',
    };
  }

  private encode(buffer: InputBuffer, block: Block, { picture, frames, slices }: Output): void {
    const { host } = this;
    const { data, time, duration, flags } = buffer;
    const metas = buffer.metas.filter(({ name }) => name !== 'layout');
    let given = 0;
    let coarsest = 0;

    frames.encode(block.address, data.byteOffset, layoutOf(buffer, picture), (ready, Q) => {
      const first = given === 0;
      const last = ready === block.size;
      coarsest = Math.max(coarsest, Q);
      if (!slices && !last) return;

      host.push('src', {
        block,
        data: view(block.address + given, ready - given),
        time,
        duration,
        flags:
          (flags & (first ? FRAME_FLAGS | BufferFlag.discont : FRAME_FLAGS)) |
          (last && slices ? BufferFlag.marker : 0),
        metas: first ? metas : undefined,
      });
      given = ready;
      if (host.live) host.handOn();
    });
    this.frames++;
    this.quantization = coarsest;
  }
}

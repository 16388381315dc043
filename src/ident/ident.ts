/** The ident's timing: each frame's marks, and the sound that goes with it. */
import type { Host, InputBuffer, Processor } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { Block } from '../memory/heap.js';
import { Refusal } from '../refusal.js';
import { SAMPLE_RATE } from '../st302/payload.js';
import { audioCaps } from '../st302/raw-audio.js';
import { MILLISECOND, periodOf, SECOND, wrap } from '../time.js';
import { drawMarks, type Raster } from './marks.js';
import { Tones } from './tones.js';

export const IDENT_CAPS = 'video/x-raw, format=v210';

/** The flash and the beep last for the frames that start in this much of each second. */
const FLASH = 100 * MILLISECOND;

export class Ident implements Processor<{ frames: number }> {
  private readonly tones: Tones;
  private raster: Omit<Raster, 'address'> = { width: 0, height: 0, stride: 0 };
  private period = 0;
  /** The first frame's running time. */
  private first: number | undefined;
  private frames = 0;

  /** @param start The time of day at the first frame. */
  constructor(
    private readonly host: Host,
    channels: number,
    private readonly start: number,
  ) {
    this.tones = new Tones(channels);
    host.open('src');
    host.open('audio');
  }

  caps(_pad: string, caps: Structure): void {
    const rate = caps.fraction('framerate');
    if (!rate?.numerator) throw new Refusal('The ident needs a frame rate. Put one in the caps.');
    const [width, height] = [caps.number('width') ?? 0, caps.number('height') ?? 0];
    this.raster = { width, height, stride: 128 * Math.ceil(width / 48) };
    this.period = periodOf(rate);
    this.host.negotiate('src', [caps.with({ 'multiview-flags': undefined })]);
    this.host.negotiate('audio', [audioCaps(this.tones.channels)]);
  }

  buffer(_pad: string, { data, time: stamp, flags, metas }: InputBuffer): void {
    const { host, period, raster } = this;
    const time = stamp ?? this.frames * period;
    const elapsed = Math.round((time - (this.first ??= time)) / period) * period;
    const clock = Math.round(this.start + elapsed);
    const flash = wrap(clock, SECOND) < Math.max(FLASH, period);

    const layout = metas.find((meta) => meta.name === 'layout');
    const [offset, stride] = [layout?.offsets[0] ?? 0, layout?.strides[0] ?? raster.stride];
    if (data.length < offset + stride * raster.height)
      throw new Refusal('A frame is smaller than its caps say. Put a parser before the ident.');
    const block = Block.copyOf(data);
    drawMarks({ ...raster, stride, address: block.address + offset }, clock, period, flash);
    host.push('src', { data: block.bytes, block, time, duration: period, flags, metas });
    block.release();

    const [from = 0, to = 0] = [elapsed, elapsed + period].map((moment) =>
      Math.round((moment * SAMPLE_RATE) / SECOND),
    );
    const sound = this.tones.make(from, to - from, flash);
    host.push('audio', {
      data: sound.bytes,
      block: sound,
      time: this.first + (from * SECOND) / SAMPLE_RATE,
      duration: ((to - from) * SECOND) / SAMPLE_RATE,
    });
    sound.release();
    this.frames++;
  }

  end(): void {
    this.host.end();
  }

  stats(): { frames: number } {
    return { frames: this.frames };
  }
}

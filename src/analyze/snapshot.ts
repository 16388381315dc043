/** The first whole frame of RDD 37 video, as a small PNG. */
import { PNG } from 'pngjs';

import { BufferFlag } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import type { Stream } from '../mpegts/psi.js';
import { Rdd37Depayloader } from '../rdd37/depayloader.js';
import { defaultLayout, pixelFormatNamed } from '../rdd37/pixel-formats.js';
import { ATOMS } from '../rdd37/units.js';
import { clamp } from '../time.js';

const WIDEST = 640;

/** Kr and Kb. */
const WEIGHTS: Readonly<Record<string, readonly [number, number]>> = {
  bt601: [0.299, 0.114],
  bt2020: [0.2627, 0.0593],
};

function toRgb(y: number, cb: number, cr: number, colorimetry = ''): number[] {
  const [kr, kb] = WEIGHTS[colorimetry.split('-')[0] ?? ''] ?? [0.2126, 0.0722];
  const luma = (y - 16) / 219;
  const red = luma + (2 * (1 - kr) * (cr - 128)) / 224;
  const blue = luma + (2 * (1 - kb) * (cb - 128)) / 224;
  return [red, (luma - kr * red - kb * blue) / (1 - kr - kb), blue].map((value) => 255 * value);
}

function render(address: number, caps: Structure): string | undefined {
  const pixels = pixelFormatNamed(caps.string('format'));
  const [width = 0, height = 0] = [caps.number('width'), caps.number('height')];
  if (!pixels) return undefined;

  const { offsets, strides } = defaultLayout(pixels, width, height);
  const pixelsInAnAtom = ATOMS[pixels.sampling].includes('y') ? 2 : 1;
  const sample = (x: number, y: number, position: number): number => {
    const plane = pixels.planes.findIndex((positions) => positions.includes(position));
    const positions = pixels.planes[plane] ?? [];
    const index = Math.floor(x / pixelsInAnAtom) * positions.length + positions.indexOf(position);
    const value = pixels.storage.get(
      address + (offsets[plane] ?? 0) + y * (strides[plane] ?? 0),
      index,
    );
    return (value & ((1 << pixels.depth) - 1)) / (1 << (pixels.depth - 8));
  };

  const step = Math.ceil(Math.max(width, height) / WIDEST);
  const png = new PNG({ width: Math.ceil(width / step), height: Math.ceil(height / step) });
  for (let y = 0, at = 0; y < height; y += step) {
    for (let x = 0; x < width; x += step, at += 4) {
      const [u = 0, luma = 0, v = 0] = [0, 1, 2].map((position) => sample(x, y, position));
      const rgb = pixels.rgb ? [v, luma, u] : toRgb(luma, u, v, caps.string('colorimetry'));
      png.data.set([...rgb.map((value) => clamp(Math.round(value), 0, 255)), 255], at);
    }
  }
  return PNG.sync.write(png, { colorType: 2 }).toString('base64');
}

export class Snapshot {
  /** In base64. */
  png: string | undefined;
  private readonly video: Rdd37Depayloader;

  constructor() {
    let caps: Structure | undefined;
    const ignore = (): void => undefined;
    this.video = new Rdd37Depayloader(
      {
        ...{ caps, part: ignore, lost: ignore, noteLoss: ignore, complain: ignore },
        timeOf: () => 0,
        negotiate: ({ offer }) => (caps = offer.reduce((best) => best)),
        frame: ({ block, flags }) => {
          if (caps && !(flags & BufferFlag.corrupted)) this.png = render(block.address, caps);
        },
      },
      { extendedLines: false, colourModel: 'auto' },
    );
  }

  describe(stream: Stream): void {
    this.video.describe(stream);
  }

  payload(payload: Uint8Array, unitStart: boolean): void {
    if (!this.png) this.video.payload(payload, unitStart);
  }

  lose(): void {
    this.video.lose();
  }

  close(): void {
    this.video.close();
  }
}

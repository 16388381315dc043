/** Between video/x-raw caps and RDD 37's format. */
import { Structure } from '../host/structure.js';
import { nameFormat, type PictureFormat } from '../mpegts/video.js';
import { Refusal } from '../refusal.js';
import { colorimetryNames } from '../tr07/colour.js';
import { formatRate, type Fraction } from '../time.js';
import { activeHeight, Colour, isInterlaced, type VideoFormat } from './format.js';
import { PIXEL_FORMATS, pixelFormatNamed, type PixelFormat } from './pixel-formats.js';
import { rasterFor, type Scan } from './raster.js';
import { faultIn, type UnitLayout } from './units.js';

export const RAW_VIDEO_CAPS =
  `video/x-raw, format={ ${PIXEL_FORMATS.map(({ name }) => name).join(', ')} }, ` +
  'width=[1,2147483647], height=[1,2147483647], framerate=[0/1,2147483647/1], ' +
  'interlace-mode={ progressive, interleaved, mixed }';

/** Whether three full components are RGB. `auto` goes by color_specification. */
export type ColourModel = 'auto' | 'ycbcr' | 'rgb';

const COLORIMETRY: Readonly<Record<number, string>> = {
  [Colour.bt601]: 'bt601',
  [Colour.bt709]: 'bt709',
  [Colour.bt2020]: 'bt2020',
};

/** By GstVideoColorMatrix, the second number of an unnamed colorimetry. */
const MATRICES: Readonly<Record<string, number>> = {
  3: Colour.bt709,
  4: Colour.bt601,
  6: Colour.bt2020,
};

function colourOf(colorimetry: string | undefined, height: number): number {
  if (colorimetry === undefined) return height > 576 ? Colour.bt709 : Colour.bt601;
  if (/^bt2(020|100)/.test(colorimetry)) return Colour.bt2020;
  if (colorimetry === 'bt601' || colorimetry === 'bt709') return Colour[colorimetry];
  return MATRICES[colorimetry.split(':')[1] ?? ''] ?? Colour.unspecified;
}

function scanOf(caps: Structure): Scan {
  if ((caps.string('interlace-mode') ?? 'progressive') === 'progressive') return 'progressive';
  const order = caps.string('field-order');
  if (order === 'top-field-first' || order === 'bottom-field-first') return order;
  return caps.number('height') === 486 ? 'bottom-field-first' : 'top-field-first';
}

export function formatFromCaps(
  caps: Structure,
  rate: Fraction,
  extendedLines: number,
): { format: VideoFormat; pixels: PixelFormat } {
  const pixels = pixelFormatNamed(caps.string('format'));
  const width = caps.number('width');
  const height = caps.number('height');
  if (!pixels || !width || !height) {
    throw new Refusal(
      `RDD 37 needs 4:2:2 or 4:4:4 video of a stated size, not ${String(caps)}. Add videoconvert.`,
    );
  }

  const format = {
    ...rasterFor({ width, height, scan: scanOf(caps), rate, extendedLines }),
    rate,
    colour: pixels.rgb ? Colour.srgb : colourOf(caps.string('colorimetry'), height),
    depth: pixels.depth,
    sampling: pixels.sampling,
  };
  const fault = faultIn(format);
  if (fault)
    throw new Refusal(`This video cannot be sent as RDD 37: ${fault}. Change its size or rate.`);
  return { format, pixels };
}

function colorimetryOf({ colour, depth }: VideoFormat, rgb: boolean): string | undefined {
  if (rgb) return 'sRGB';
  return colour === Colour.bt2020 && depth === 10 ? 'bt2020-10' : COLORIMETRY[colour];
}

export function pictureFormatOf(
  format: VideoFormat,
  layout: UnitLayout,
  model: ColourModel,
): PictureFormat {
  const { width, rate, depth, sampling } = format;
  const interlaced = isInterlaced(format);
  const wantsRgb = model === 'auto' ? format.colour === Colour.srgb : model === 'rgb';
  const rgb = wantsRgb && sampling.startsWith('4:4:4');

  const bare = PIXEL_FORMATS.filter(
    (p) => p.depth === depth && p.sampling === sampling && p.rgb === rgb,
  ).map(
    ({ name }) =>
      new Structure('video/x-raw', {
        format: name,
        width,
        height: layout.height,
        framerate: rate,
        'interlace-mode': interlaced ? 'interleaved' : 'progressive',
        'field-order': interlaced
          ? ['top-field-first', 'bottom-field-first'][layout.topField]
          : undefined,
      }),
  );

  // The stream has no aspect ratio and cannot say PQ or HLG, so downstream may supply those.
  const coloured = colorimetryNames(colorimetryOf(format, rgb)).flatMap((colorimetry) =>
    bare.map((caps) => caps.with({ colorimetry })),
  );
  const square = { numerator: 1, denominator: 1 };
  const offer = [
    ...coloured.map((caps) => caps.with({ 'pixel-aspect-ratio': square })),
    ...coloured,
    ...bare,
  ];
  const height = activeHeight(format);
  const name = `${nameFormat(width, height, interlaced, formatRate(rate))} ${sampling} ${depth}-bit`;
  return { offer, rate, height, interlaced, name };
}

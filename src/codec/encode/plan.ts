/** From a picture format and the settings to a codestream's header, in profile High 444.12. */
import { Geometry, isRegular } from '../../jpegxs/geometry.js';
import { HIGH_444_12, Level, Sublevel } from '../../jpegxs/profiles.js';
import { Refusal } from '../../refusal.js';
import { FIXED_FIELDS, type Coding } from '../header.js';
import { checkPictureSize } from '../limits.js';
import { Budget } from './budget.js';
import { SUBSAMPLING, type Picture } from './input.js';
import { weightsFor, type Weighting } from './weights.js';

export interface Wishes {
  readonly bitsPerPixel: number;
  readonly weighting: Weighting;
  /** What the header states. The coefficients have the same scale at every depth. */
  readonly depth: number;
  /** 2 if each field is to be a codestream. */
  readonly fields: number;
  /** 0 if it is not known. */
  readonly framesPerSecond: number;
}

/** TR-07's choices, and those that are fastest to code among what it leaves open. */
const CHOICES = { Cw: 0, Hsl: 4, Cpih: 0, NLx: 5, NLy: 2, Lh: 0, Rl: 0, Qpih: 1, Fs: 0, Rm: 0 };

const MAX_WIDTH = 8192;

const LEVELS = [
  { code: Level['2k-1'], width: 2048, pixels: 4_194_304, pixelRate: 133_693_440 },
  { code: Level['4k-2'], width: 4096, pixels: 16_777_216, pixelRate: 534_773_760 },
  { code: Level['8k-2'], width: MAX_WIDTH, pixels: 67_108_864, pixelRate: 2_139_095_040 },
];

/** Sublev4bpp is passed over: TR-07 does not allow it. */
const SUBLEVELS = [
  { code: Sublevel['3bpp'], bitsPerPixel: 3 },
  { code: Sublevel['6bpp'], bitsPerPixel: 6 },
  { code: 0x0c, bitsPerPixel: 9 },
  { code: 0x10, bitsPerPixel: 12 },
];

export const MAX_BITS_PER_PIXEL = 12;

/** The lowest level and sublevel that hold the video, or 0 to claim none. */
function plevOf({ width, height }: Picture, wishes: Wishes): number {
  const pixels = width * height;
  const level = LEVELS.find(
    (most) =>
      width <= most.width &&
      pixels <= most.pixels &&
      pixels * wishes.framesPerSecond <= most.pixelRate,
  );
  const sublevel = SUBLEVELS.find((most) => wishes.bitsPerPixel <= most.bitsPerPixel);
  return level && sublevel ? level.code | sublevel.code : 0;
}

function faultInSize({ Wf, components }: Coding, height: number, fields: number): string | false {
  const sx = Math.max(...components.map((component) => component.sx));
  if (Wf > MAX_WIDTH) return `the widest picture of a TR-07 level has ${MAX_WIDTH} pixels`;
  if (Wf % sx !== 0) return 'decoders disagree about 4:2:2 of an odd width';
  return height % fields !== 0 && 'its two fields would differ in height';
}

export function planCoding(picture: Picture, wishes: Wishes): Coding {
  const { format, width, height } = picture;
  const { bitsPerPixel, depth, fields } = wishes;
  checkPictureSize(width, height);

  const components = SUBSAMPLING[format.sampling].map((sx) => ({ depth, sx, sy: 1 }));
  const Hf = Math.floor(height / fields);
  const coding = {
    ...FIXED_FIELDS,
    ...CHOICES,
    Lcod: Math.floor((width * Hf * bitsPerPixel) / 8),
    Ppih: HIGH_444_12,
    Plev: plevOf(picture, wishes),
    Wf: width,
    Hf,
    Nc: components.length,
    components,
    weights: weightsFor(wishes.weighting, components.length),
  };

  const fault = isRegular(coding)
    ? faultInSize(coding, height, fields)
    : `the smallest is ${32 * (components.at(-1)?.sx ?? 1)}x${4 * fields}`;
  if (fault) {
    throw new Refusal(
      `A ${width}x${height} ${format.name} picture cannot be encoded: ${fault}. ` +
        'Change its size with videoscale or videocrop.',
    );
  }

  const needed = new Budget(coding, new Geometry(coding)).leastSize();
  if (coding.Lcod >= needed) return coding;
  throw new Refusal(
    `At ${bitsPerPixel} bits per pixel, a ${width}x${height} picture has no room for its headers. ` +
      `Set bits-per-pixel above ${Math.ceil((800 * needed) / (width * Hf)) / 100}, or use a wider picture.`,
  );
}

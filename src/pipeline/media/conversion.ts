/** Works out what a file's picture must go through, to be sent in its own format or in another. */
import type { Colour } from '../../jpegxs/signalling.js';
import { periodOf, type Fraction } from '../../time.js';
import { colorimetryOf } from '../../tr07/colour.js';
import type { Format } from '../format.js';
import type { Mapping } from '../mapping.js';
import { element, type Link } from '../pipeline.js';
import { usualFieldOrder, type MediaVideo, type Scan } from './description.js';

/** What `sdiconform` draws from. It widens 8 bits exactly, where a converter makes white 943. */
export const PLANAR = 'video/x-raw,format={I422_10LE,Y42B}';
const SHALLOW = 'video/x-raw,format=Y42B';

/** IMX has these lines of vertical blanking above its picture. */
const IMX_BLANKING = 32;

const STILL_RATE = { numerator: 25, denominator: 1 };
const SQUARE = { numerator: 1, denominator: 1 };

/** Codes of ITU-T H.273. */
const [RGB, BT709, UNSPECIFIED, BT470BG, BT601, BT2020] = [0, 1, 2, 5, 6, 9];

interface Size {
  readonly width: number;
  readonly height: number;
}

interface Raster extends Size {
  readonly pixelAspect: Fraction;
}

export interface Conversion {
  /** From the decoder to `sdiconform`. */
  readonly links: Link[];
  /** For the `caps` of `sdiconform`. */
  readonly caps: string;
  readonly warnings: string[];
}

function even(value: number): number {
  return Math.max(2, 2 * Math.round(value / 2));
}

function isSd({ width, height }: Size): boolean {
  return (width === 720 || width === 704) && [480, 486, 576].includes(height);
}

function shapeOf({ width, height, pixelAspect }: Raster): number {
  return (width * pixelAspect.numerator) / (height * pixelAspect.denominator);
}

/** The file's shape is that of the picture without the blanking. */
function withoutBlanking(video: MediaVideo): MediaVideo {
  if (video.width !== 720 || ![512, 608].includes(video.height) || video.scan === 'progressive')
    return video;
  const height = video.height - IMX_BLANKING;
  const { numerator, denominator } = video.pixelAspect;
  const pixelAspect = { numerator: numerator * height, denominator: denominator * video.height };
  return { ...video, height, pixelAspect };
}

function upright({ width, height, pixelAspect, orientation }: MediaVideo): Raster {
  if (!/90|270/.test(orientation ?? '')) return { width, height, pixelAspect };
  const { numerator, denominator } = pixelAspect;
  return {
    width: height,
    height: width,
    pixelAspect: { numerator: denominator, denominator: numerator },
  };
}

/** The frame to send, and the size of the picture in it. Only standard definition has oblong pixels. */
function layOut(source: Raster, format: Format | undefined): { frame: Raster; picture: Size } {
  const shape = shapeOf(source);
  if (!format) {
    if (isSd(source)) return { frame: source, picture: source };
    const picture = { width: Math.round(shape * source.height), height: source.height };
    const frame = { width: even(picture.width), height: even(picture.height), pixelAspect: SQUARE };
    return { frame, picture };
  }

  const { width, height } = format;
  const [across, down] = shape > 14 / 9 ? [16, 9] : [4, 3];
  const oblong = { numerator: across * height, denominator: down * width };
  const frame = { width, height, pixelAspect: isSd(format) ? oblong : SQUARE };
  // Files differ on whether 704 or 720 pixels make the shape, and 480 lines are 486 less a margin.
  if (isSd(source) && source.height === 480 && height === 486)
    return { frame, picture: { width, height: 480 } };
  const ratio = shape / shapeOf(frame);
  if (Math.abs(ratio - 1) < (isSd(source) ? 0.03 : 0.005)) return { frame, picture: frame };
  const picture =
    ratio > 1 ? { width, height: even(height / ratio) } : { width: even(width * ratio), height };
  return { frame, picture };
}

/** What the file leaves unsaid is what is usual at its size. */
function completed(colour: Colour, height: number): Colour {
  const matrix = colour.matrix === BT470BG ? BT601 : colour.matrix;
  const usual = [BT709, BT601, BT2020].includes(matrix) ? matrix : height > 608 ? BT709 : BT601;
  const or = (code: number, otherwise = usual): number => (code === UNSPECIFIED ? otherwise : code);
  return {
    matrix: or(matrix),
    primaries: or(colour.primaries),
    transfer: or(colour.transfer, usual === BT2020 ? 14 : usual),
    fullRange: colour.fullRange || matrix === RGB,
  };
}

/** A file keeps its colour where the mapping can signal it. A format has its own, unless the gamut is wide. */
function colourFor(source: Colour, frame: Size, mapping: Mapping, converts: boolean): Colour {
  if (!converts && [BT709, BT601, BT2020].includes(source.matrix))
    return { ...source, fullRange: source.fullRange && mapping === 'tr07' };
  if (source.primaries === BT2020) return { ...source, matrix: BT2020, fullRange: false };
  const usual = frame.height > 608 ? BT709 : BT601;
  const isHdr = [16, 18].includes(source.transfer);
  return {
    matrix: usual,
    primaries: usual,
    transfer: isHdr ? source.transfer : usual,
    fullRange: false,
  };
}

function scanOf(format: Format): Scan {
  return format.interlaced ? usualFieldOrder(format.height) : 'progressive';
}

function scanFields(scan: Scan): string {
  return `interlace-mode=${scan === 'progressive' ? scan : `interleaved,field-order=${scan}`}`;
}

function colourField(colour: Colour): string {
  return `colorimetry=${colorimetryOf(colour) ?? 'bt709'}`;
}

function fraction({ numerator, denominator }: Fraction): string {
  return `${numerator}/${denominator}`;
}

export function planConversion(
  stored: MediaVideo,
  mapping: Mapping,
  format: Format | undefined,
): Conversion {
  const video = withoutBlanking(stored);
  const blanking = stored.height - video.height;
  const source = upright(video);
  const { frame, picture } = layOut(source, format);
  const rate = format?.rate ?? video.rate ?? STILL_RATE;
  const scan = format ? scanOf(format) : video.orientation ? 'progressive' : video.scan;
  const keepsFields =
    scan !== 'progressive' &&
    !video.orientation &&
    picture.height === source.height &&
    periodOf(rate) === periodOf(video.rate ?? rate);
  const deinterlaces = video.scan !== 'progressive' && !keepsFields;

  const from = completed(video.colour, video.height);
  const to = colourFor(from, frame, mapping, format !== undefined);
  // The converter changes the range only along with the matrix. Otherwise `sdiconform` does.
  const between = from.matrix === to.matrix ? from : to;
  const narrowed = from.fullRange && !to.fullRange && from.matrix !== RGB;
  const convert = element('videoconvert', { dither: 'none', 'n-threads': 0 });
  const planar = video.deep && !deinterlaces ? PLANAR : SHALLOW;
  const tff = video.scan === 'top-field-first' ? 'tff' : 'bff';

  return {
    links: [
      element('capssetter', { caps: `video/x-raw,${scanFields(video.scan)},${colourField(from)}` }),
      ...(blanking ? [element('videocrop', { top: blanking })] : []),
      ...(deinterlaces
        ? [convert, planar, element('deinterlace', { mode: 'interlaced', method: 'greedyh', tff })]
        : []),
      ...(video.orientation ? [convert, element('videoflip', { 'video-direction': 'auto' })] : []),
      element('videoconvertscale', {
        ...convert.properties,
        method: 'catrom',
        'add-borders': false,
      }),
      `${planar},width=${picture.width},height=${picture.height},${colourField(between)}`,
    ],
    caps: [
      `video/x-raw,format=I422_10LE,width=${frame.width},height=${frame.height}`,
      `framerate=${fraction(rate)},pixel-aspect-ratio=${fraction(frame.pixelAspect)}`,
      scanFields(scan),
      colourField(to),
    ].join(),
    warnings: [
      narrowed &&
        `The file is full range, which ${format ? 'SDI formats do not use' : 'RDD 37 cannot signal'}. Its levels are converted to video range.`,
      video.deep &&
        deinterlaces &&
        'The file is deinterlaced for this format, which keeps only 8 of its bits.',
      video.colour.matrix === BT2020 &&
        video.colour.transfer === UNSPECIFIED &&
        'The file is BT.2020, but does not state its transfer function. It is sent as SDR: if it is HLG or PQ, label the file so.',
      blanking > 0 &&
        `The top ${blanking} lines are taken for the vertical blanking of IMX, and are left out.`,
    ].filter((warning) => warning !== false),
  };
}

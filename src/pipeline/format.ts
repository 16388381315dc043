/** Video formats, as people type them: 1080i50, 1080/50i, 1080p59.94, 1080PsF25, PAL, 320x180p25. */
import { nameFormat } from '../mpegts/video.js';
import { Refusal } from '../refusal.js';
import { formatRate, type Fraction } from '../time.js';

export interface Format {
  readonly width: number;
  readonly height: number;
  readonly interlaced: boolean;
  /** Frames a second, also when interlaced. */
  readonly rate: Fraction;
}

// prettier-ignore
const SIZES: Readonly<Record<string, readonly [width: number, height: number]>> = {
  480: [720, 480], 486: [720, 486], 525: [720, 486], 576: [720, 576], 625: [720, 576],
  720: [1280, 720], 1080: [1920, 1080], 2160: [3840, 2160], 4320: [7680, 4320],
};

/** By height. Standard definition has one rate. */
const ONLY_RATES: Readonly<Record<number, string>> = { 480: '29.97', 486: '29.97', 576: '25' };

const FORM =
  /^(?:(?<width>\d{1,5})[x×])?(?<lines>\d{1,5})(?<scan>[pi])?[@/_-]?(?<rate>\d[\d.]*)?(hz|fps)?$/;

function parseRate(text: string): Fraction | undefined {
  // 59.94, 5994 and 59 are all written for 60000/1001.
  const value = Number(
    text.replace(/^(23|29|47|59|119)(\d\d+)$/, '$1.$2').replace(/^(23|29|59)$/, '$1.97'),
  );
  if (!(value >= 1 && value <= 240)) return undefined;
  if (Number.isInteger(value)) return { numerator: value, denominator: 1 };
  const whole = Math.ceil(value);
  return Math.abs(value - whole / 1.001) < 0.05
    ? { numerator: 1000 * whole, denominator: 1001 }
    : undefined;
}

/** Brings the other spellings to size, scan and rate. Segmented frames are progressive pictures. */
function respell(text: string): string {
  return text
    .trim()
    .toLowerCase()
    .replace(',', '.')
    .replace(/p?sf/, 'p')
    .replace(/^(.*?\d)[\s@/_-]+(\d[\d.]*)\s*([pi])$/, '$1$3$2')
    .replace(/\s/g, '')
    .replace(/^pal$/, '576i')
    .replace(/^ntsc$/, '486i');
}

/** An interlaced rate above 30 counts fields, so 1080i50 and 1080i25 are one format. */
export function parseFormat(text: string): Format {
  const tidy = respell(text);
  const ambiguous = (why: string): Refusal =>
    new Refusal(`The format "${text}" is ambiguous: ${why}.`);
  if (/^(hd|uhd|[248]k)/.test(tidy)) throw ambiguous('give the lines, as in 1080p50 or 2160p59.94');

  const { width: typedWidth, lines = '', scan, rate: typedRate } = FORM.exec(tidy)?.groups ?? {};
  const [width, height] = typedWidth ? [Number(typedWidth), Number(lines)] : (SIZES[lines] ?? []);
  if (!width || !height)
    throw new Refusal(
      `The format "${text}" is unknown. Write it like 1080i50, 1080p59.94 or 640x360p25.`,
    );

  const size = typedWidth ? `${width}x${height}` : lines;
  if (!scan) throw ambiguous(`say ${size}p${typedRate ?? 50} or ${size}i${typedRate ?? 50}`);
  const rateText = typedRate ?? (scan === 'i' ? ONLY_RATES[height] : undefined);
  if (!rateText) throw ambiguous(`add the rate, as in ${size}${scan}50 or ${size}${scan}59.94`);

  const rate = parseRate(rateText);
  const countsFields = scan === 'i' && rate && rate.numerator > 30 * rate.denominator;
  if (!rate || (countsFields && rate.numerator % 2 === 1)) {
    throw new Refusal(
      `The format "${text}" has no known rate. Give one such as 25, 29.97, 50 or 59.94.`,
    );
  }
  return {
    width,
    height,
    interlaced: scan === 'i',
    rate: countsFields ? { ...rate, numerator: rate.numerator / 2 } : rate,
  };
}

export function describeFormat({ width, height, interlaced, rate }: Format): string {
  const fields = formatRate({ ...rate, numerator: 2 * rate.numerator });
  return (
    nameFormat(width, height, interlaced, formatRate(rate)) +
    (interlaced ? ` (${fields} fields a second)` : '')
  );
}

/** The caps fields. JPEG XS calls its interlace `fields`. */
export function capsFieldsOf(
  { width, height, interlaced, rate }: Format,
  interlaceMode = 'interleaved',
): string {
  const order = height === 486 || height === 480 ? 'bottom' : 'top';
  const scan = interlaced ? `${interlaceMode},field-order=${order}-field-first` : 'progressive';
  return `width=${width},height=${height},framerate=${rate.numerator}/${rate.denominator},interlace-mode=${scan}`;
}

/** The caps on either side of the encoder. */
import { Structure } from '../../host/structure.js';
import { nameProfile } from '../../jpegxs/profiles.js';
import { Refusal } from '../../refusal.js';
import type { Coding } from '../header.js';
import type { Scan } from './frames.js';
import { INPUT_FORMATS, SUBSAMPLING, type Picture } from './input.js';

const FORMAT_NAMES = INPUT_FORMATS.map(({ name }) => name).join(', ');

export const INPUT_CAPS =
  `video/x-raw, format={ ${FORMAT_NAMES} }, ` +
  'width=[1,2147483647], height=[1,2147483647], framerate=[0/1,2147483647/1], ' +
  'interlace-mode={ progressive, interleaved, mixed }';

export const OUTPUT_CAPS =
  'image/x-jxsc, alignment={ slice, frame }, interlace-mode={ progressive, fields }, ' +
  `sampling={ ${Object.keys(SUBSAMPLING).join(', ')} }, depth={ 10, 8, 12 }`;

/** What coding does not change. */
const PASSED_ON = [
  'width',
  'height',
  'framerate',
  'pixel-aspect-ratio',
  'chroma-site',
  'mastering-display-info',
  'content-light-level',
];

export function pictureOf(caps: Structure): Picture {
  const format = INPUT_FORMATS.find(({ name }) => name === caps.string('format'));
  const width = caps.number('width');
  const height = caps.number('height');
  if (format && width && height) return { format, width, height };
  throw new Refusal(
    `The encoder takes video of a stated size in ${FORMAT_NAMES}, not ${String(caps)}. Add videoconvert.`,
  );
}

/** Where nothing says which field is first, it is the top one, except in 525-line SDI. */
export function scanOf(caps: Structure): Scan {
  if ((caps.string('interlace-mode') ?? 'progressive') === 'progressive') return [0];
  const order = caps.string('field-order');
  if (order === 'top-field-first') return [0, 1];
  return order === 'bottom-field-first' || caps.number('height') === 486 ? [1, 0] : [0, 1];
}

export function codedCaps(input: Structure, coding: Coding): Structure {
  const { format, height } = pictureOf(input);
  const scan = scanOf(input);
  const interlaced = scan.length === 2;
  return new Structure('image/x-jxsc', {
    ...Object.fromEntries(PASSED_ON.map((name) => [name, input.fields[name]])),
    'interlace-mode': interlaced ? 'fields' : 'progressive',
    'field-order': interlaced ? ['top-field-first', 'bottom-field-first'][scan[0]] : undefined,
    colorimetry: input.string('colorimetry') ?? (height > 576 ? 'bt709' : 'bt601'),
    sampling: format.sampling,
    depth: coding.components[0]?.depth,
    'codestream-length': scan.length * coding.Lcod,
    ...nameProfile(coding.Ppih, coding.Plev),
  });
}

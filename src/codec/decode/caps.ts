/** From the caps of a JPEG XS stream, and its codestreams' header, to those of the raw video. */
import type { Host } from '../../host/processor.js';
import { Structure, type Fields } from '../../host/structure.js';
import { Interlace } from '../../jpegxs/signalling.js';
import { interlaceOf } from '../../tr07/announcement.js';
import { checkPictureSize } from '../limits.js';
import type { CodestreamFormat } from './format.js';
import type { Video } from './frames.js';
import { formatsFor, layOut, type Picture } from './output.js';
import { DEPTHS, SAMPLINGS } from './support.js';

const RGB = { sampling: '4:4:4', rgb: true } as const;

const FORMAT_NAMES = new Set(
  [...Object.values(SAMPLINGS).map((sampling) => ({ sampling, rgb: false })), RGB]
    .flatMap((kind) => DEPTHS.flatMap((depth) => formatsFor({ ...kind, depth })))
    .map(({ name }) => name),
);

export const DECODED_CAPS =
  `video/x-raw, format={ ${[...FORMAT_NAMES].join(', ')} }, ` +
  'interlace-mode={ progressive, interleaved }';

/** For each of a frame's codestreams, the first row that it fills. */
export function firstRowsOf(caps: Structure, { header }: CodestreamFormat): number[] {
  const interlace = interlaceOf(caps, header);
  if (interlace === Interlace.progressive) return [0];
  return interlace === Interlace.topFieldFirst ? [0, 1] : [1, 0];
}

function passed(caps: Structure, ...names: string[]): Fields {
  return Object.fromEntries(names.map((name) => [name, caps.fields[name]]));
}

/** Best first. What the stream does not say, or downstream says otherwise, is left to downstream. */
function offerFor(caps: Structure, picture: Picture, firstRows: readonly number[]): Structure[] {
  const interlaced = firstRows.length > 1;
  const bare = formatsFor(picture).map(
    ({ name }) =>
      new Structure('video/x-raw', {
        format: name,
        width: picture.width,
        height: picture.height,
        framerate: caps.fraction('framerate') ?? { numerator: 0, denominator: 1 },
        'interlace-mode': interlaced ? 'interleaved' : 'progressive',
        'field-order': interlaced
          ? ['top-field-first', 'bottom-field-first'][firstRows[0] ?? 0]
          : undefined,
      }),
  );

  // Colorimetry that was meant for YCbCr is wrong for RGB.
  const colour =
    picture.rgb && caps.string('sampling') !== 'RGB'
      ? {}
      : passed(caps, 'colorimetry', 'chroma-site', 'mastering-display-info', 'content-light-level');
  const shape = caps.fraction('pixel-aspect-ratio') ?? { numerator: 1, denominator: 1 };
  return [{ ...colour, 'pixel-aspect-ratio': shape }, colour, {}].flatMap((fields) =>
    bare.map((raw) => raw.with(fields)),
  );
}

/** Agrees with downstream on how the frames of a stream are stored. */
export function negotiate(host: Host, caps: Structure, format: CodestreamFormat): Video {
  const firstRows = firstRowsOf(caps, format);
  const { sampling, height, rgb } = format.picture;
  const picture = {
    ...format.picture,
    height: height * firstRows.length,
    rgb: rgb || (sampling === '4:4:4' && caps.string('sampling') === 'RGB'),
  };
  checkPictureSize(picture.width, picture.height);

  const agreed = host.negotiate('src', offerFor(caps, picture, firstRows)).string('format');
  const stored = formatsFor(picture).find(({ name }) => name === agreed);
  if (!stored) throw new Error(`Downstream agreed to ${String(agreed)}, which was not offered`);
  return { format, picture, firstRows, layout: layOut(picture, stored) };
}

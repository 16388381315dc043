/** The image/x-jxsc caps of a received stream. */
import { Structure } from '../host/structure.js';
import { nameProfile } from '../jpegxs/profiles.js';
import {
  Interlace,
  readFrat,
  readSchar,
  type JxsDescriptor,
  type MasteringDisplay,
  type VideoParameters,
} from '../jpegxs/signalling.js';
import type { PictureFormat } from '../mpegts/video.js';
import { colorimetryOf, masteringFields } from './colour.js';
import {
  bitsPerPixel,
  fieldsIn,
  heightOf,
  nameVideo,
  samplingOf,
  type Video,
} from './conformance.js';

export const JPEG_XS_CAPS = 'image/x-jxsc';

/** For an application to link by, before any codestream has come. */
export function likelyCaps(descriptor: JxsDescriptor | undefined): Structure {
  const { rate } = readFrat(descriptor?.frat ?? 0);
  return new Structure(JPEG_XS_CAPS, {
    alignment: 'frame',
    width: descriptor?.width,
    framerate: rate,
  });
}

export function pictureFormatOf(
  video: Video,
  parameters: VideoParameters | undefined,
  mastering: MasteringDisplay | undefined,
  alignments: readonly string[],
): PictureFormat {
  const { header, interlace, rate } = video;
  const interlaced = fieldsIn(interlace) === 2;
  const height = heightOf(video);
  const sampling = samplingOf(header);
  const depth = header.components[0]?.depth ?? 0;
  const rgb = sampling === '4:4:4' && readSchar(parameters?.schar ?? 0)?.structure === 2;

  const caps = new Structure(JPEG_XS_CAPS, {
    width: header.Wf,
    height,
    framerate: rate ?? { numerator: 0, denominator: 1 },
    'interlace-mode': interlaced ? 'fields' : 'progressive',
    'field-order': interlaced
      ? interlace === Interlace.topFieldFirst
        ? 'top-field-first'
        : 'bottom-field-first'
      : undefined,
    sampling: rgb ? 'RGB' : sampling === '4:0:0' ? 'KEY' : `YCbCr-${sampling}`,
    depth,
    'codestream-length': header.Lcod ? video.size : undefined,
    colorimetry: colorimetryOf(video.colour),
    ...nameProfile(header.Ppih || (parameters?.Ppih ?? 0), header.Plev || (parameters?.Plev ?? 0)),
    ...masteringFields(mastering),
  });
  return {
    rate,
    height,
    interlaced,
    offer: alignments.map((alignment) => caps.with({ alignment })),
    name: `${nameVideo(video)} ${sampling} ${depth}-bit ${bitsPerPixel(video)} bpp`,
  };
}

/** Against the ISO reference software and SVT-JPEG-XS. Each test runs if its codec is installed. */
import { afterAll, describe, expect, test } from 'vitest';

import { hasSamples, read, samplePath, scratch } from '../../support/files.js';
import { hasElement, launch, rawVideo } from '../../support/gst.js';
import { difference } from '../../support/runner.js';
import { plainSamples } from '../decode/support.js';
import { DECODERS, has, succeeds } from '../other-codecs.js';
import { codestreamsIn, encode, patchwork, planar, psnr } from './support.js';

const file = scratch(afterAll);

describe.each(Object.keys(DECODERS))('%s', (name) => {
  test.skipIf(!has(name)).each([
    ['v210', 1920, 88, 3, 'psnr', ''],
    ['v210', 720, 486, 2, 'visual', ',interlace-mode=interleaved'],
    ['I422_10LE', 1282, 75, 0.6, 'psnr', ''],
    ['I422_12LE', 640, 49, 12, 'psnr', ''],
    ['UYVY', 350, 66, 4, 'visual', ''],
    ['Y444_10LE', 333, 51, 6, 'psnr', ''],
    ['Y444', 8192, 18, 4, 'psnr', ''],
    ['GRAY16_LE', 1280, 70, 1, 'psnr', ''],
  ])(
    'decodes %s %ix%i at %d bpp to the samples that we do',
    (format, width, height, bpp, weights, scan) => {
      const caps = rawVideo(format, width, height);
      const frame = launch(
        `filesrc location=${file('patchwork', patchwork(640, 128))} ` +
          '! rawvideoparse format=i422-10le width=640 height=128 ' +
          `! videoscale method=nearest-neighbour add-borders=false ! videoconvert ! ${caps} ! fdsink`,
      );
      const coded = encode(caps + scan, frame, { 'bits-per-pixel': bpp, weights });
      for (const codestream of codestreamsIn(coded))
        expect(difference(DECODERS[name](codestream, file), plainSamples(codestream))).toBe(-1);
    },
  );
});

test.skipIf(!hasElement('svtjpegxsdec'))(
  'svtjpegxsdec is given whole frames, and shows them',
  () => {
    const frame = patchwork(640, 96);
    const shown = launch(
      `filesrc location=${file('frame', frame)} ! rawvideoparse format=i422-10le width=640 height=96 ` +
        '! jxsenc ! svtjpegxsdec ! fdsink',
    );
    expect(difference(shown, plainSamples(encode(planar(640, 96), frame)))).toBe(-1);
  },
);

test.skipIf(!has('jxs_encoder') || !hasSamples).each([2, 3, 4])(
  'a photograph at %i bpp is within 0.3 dB of the reference encoder',
  (bpp) => {
    const caps = planar(600, 400, ',colorimetry=bt709');
    const frame = launch(
      `filesrc location=${samplePath('coffee.png')} ! pngdec ! imagefreeze num-buffers=1 ` +
        `! videoconvert dither=none ! ${caps} ! fdsink`,
    );
    const encoded = succeeds(
      `jxs_encoder -c p=High444.12;rate=${bpp} -w 600 -h 400 -d 10 ` +
        `${file('in.yuv16_422p', frame)} ${file('theirs.jxs')}`,
    );
    expect(encoded).toBe(true);
    const [theirs, ours] = [
      read(file('theirs.jxs')),
      encode(caps, frame, { 'bits-per-pixel': bpp }),
    ].map((codestream) => psnr(frame, plainSamples(codestream)));
    expect(theirs - ours).toBeLessThan(0.3);
  },
);

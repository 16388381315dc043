/** Other encoders' codestreams, against the MD5 of what the ISO reference software decodes. */
import { describe, expect, test } from 'vitest';

import { hasSamples, sample } from '../../support/files.js';
import { decode, md5, plainSamples } from './support.js';

function vectors() {
  const lines = hasSamples ? String(sample('jpegxs-vectors/expected.tsv')).trim().split('\n') : [];
  return lines.slice(1).map((line) => {
    const [name, , , , , sum] = line.split('\t');
    return [name, sum];
  });
}

describe.skipIf(!hasSamples)('the samples', () => {
  test.each(vectors())('%s, by the kernels and plainly', (name, sum) => {
    const codestream = sample(`jpegxs-vectors/${name}`);
    expect([decode(codestream), plainSamples(codestream)].map(md5)).toEqual([sum, sum]);
  });

  test.each([
    ['jpegxs/intopix-1080p.jxs', 'b433fa5f2d1614f947cbd3cabd63469f'],
    ['jpegxs/intopix-1080i-field1.jxs', 'c1f861ee0e16f2d44f3763afc976bd5a'],
    ['jpegxs/bmx-1080-422-8b-0.jxs', '64fe2e46cbe6c117fe6f414928ef8899'],
    ['jpegxs/smolrtsp-svt-640x480.jxs', '0bd8b2cdbade94ca1dd36751514b8ee0'],
    ['made-here/tr07-bars-1080p-3bpp.jxs.gz', '76822ccd18c58ab7c36c283d8356c9e0'],
  ])('%s', (name, sum) => {
    expect(md5(decode(sample(name)))).toBe(sum);
  });
});

/**
 * What the ISO reference software and SVT-JPEG-XS encode, against what they decode. Each test runs
 * if its codec is installed. CASES sets how many streams each is asked for.
 */
import { rmSync } from 'node:fs';

import { afterAll, expect, test } from 'vitest';

import { read, scratch } from '../../support/files.js';
import { difference, random } from '../../support/runner.js';
import { bytesOf } from '../encode/support.js';
import { DECODERS, has, succeeds } from '../other-codecs.js';
import { randomCodestream, randomFields } from './random-codestream.js';
import { decode } from './support.js';

const CASES = Number(process.env.CASES ?? 40);
const file = scratch(afterAll);

/** Neither codec rounds up a subsampled size that is odd. */
function shapeOf(seed) {
  const fields = randomFields(seed);
  const { sampling, Wf, Hf } = fields;
  return {
    ...fields,
    Wf: Wf + (/4:2/.test(sampling) ? Wf % 2 : 0),
    Hf: Hf + (sampling === '4:2:0' ? Hf % 2 : 0),
  };
}

/** Planes with smooth, flat, noisy and full-scale patches. */
function planesOf({ sampling, depth, Wf, Hf }, next) {
  const chroma = [/4:2/.test(sampling) ? Wf / 2 : Wf, sampling === '4:2:0' ? Hf / 2 : Hf];
  const sizes = sampling === '4:0:0' ? [[Wf, Hf]] : [[Wf, Hf], chroma, chroma];
  const kinds = [
    (x, y) => 0.5 + 0.4 * Math.sin(x / 9 + y / 5),
    () => 0.3,
    next,
    (x, y) => (x ^ y) & 1,
  ];
  return sizes.map(([width, height], plane) =>
    (depth > 8 ? Uint16Array : Uint8Array).from({ length: width * height }, (_, n) => {
      const [x, y] = [n % width, Math.floor(n / width)];
      return kinds[(plane + (x >> 5) + (y >> 3)) % 4](x, y) * (2 ** depth - 1);
    }),
  );
}

function referenceInput(shape, next) {
  const { sampling, depth, Wf, Hf } = shape;
  const planes = planesOf(shape, next);
  const wide = bytesOf(planes.map((plane) => Uint16Array.from(plane)));
  if (sampling !== '4:0:0') return file(`in.yuv16_${sampling.replaceAll(':', '')}p`, wide);
  const header = Buffer.from(`P5\n${Wf} ${Hf}\n${2 ** depth - 1}\n`);
  return file('in.pgm', Buffer.concat([header, depth > 8 ? wide.swap16() : planes[0]]));
}

function referenceEncodes(shape, next) {
  const { depth, Wf, Hf, NLx, NLy, Hsl, Cw, Cpih, Lh, Rl, Qpih, Fs, Rm } = shape;
  const input = referenceInput(shape, next);
  const bands = bandsIn(shape);
  const list = (limit) => Array.from({ length: bands }, (_, n) => (n * 7) % limit).join(',');
  const size = Math.ceil(1200 + 30 * Hf + ((1 + 7 * next()) * Wf * Hf) / 8);
  return succeeds(
    `jxs_encoder -w ${Wf} -h ${Hf} -d ${depth} -c p=Unrestricted;l=Unrestricted;s=Unrestricted;` +
      `size=${size};bw=20;fq=8;nlx=${NLx};nly=${NLy};slh=${Hsl << NLy};cw=${Cw};cpih=${Cpih};lh=${Lh};rl=${Rl};` +
      `qpih=${Qpih};fs=${Fs};rm=${Rm};gains=${list(4)};priorities=${list(bands)} ${input} ${file('coded.jxs')}`,
  );
}

function bandsIn({ sampling, NLx, NLy }) {
  return (NLx + 2 * NLy + 1) * (sampling === '4:0:0' ? 1 : 3) - (sampling === '4:2:0' ? 4 : 0);
}

function svtEncodes(shape, next) {
  const { sampling, depth, Wf, Hf, NLx, NLy, Hsl, Qpih } = shape;
  const below = (limit) => Math.floor(next() * limit);
  return succeeds(
    `SvtJpegxsEncApp -i ${file('in.yuv', bytesOf(planesOf(shape, next)))} -b ${file('coded.jxs')} -w ${Wf} -h ${Hf} ` +
      `--colour-format yuv${sampling.replaceAll(':', '')} --input-depth ${depth} --bpp ${2 + below(9)} ` +
      `--decomp_h ${NLx} --decomp_v ${NLy} --slice-height ${Hsl << NLy} --quantization ${Qpih} ` +
      `--coding-signs ${below(3)} --coding-sigf ${below(2)} --coding-vpred ${below(3)} --rc ${below(4)}`,
  );
}

/** The reference takes no filler inside a packet. Rl = 1 allows raw mode in any packet. */
function writeRandomly(shape, next) {
  return file(
    'coded.jxs',
    randomCodestream({ ...shape, Ppih: 0, Plev: 0, Rl: 1, padded: false }, next() * 1e9),
  );
}

test.for([
  ['what the reference encodes', 'jxs_encoder', referenceEncodes, DECODERS.jxs_decoder],
  ['what SVT encodes', 'SvtJpegxsEncApp', svtEncodes, DECODERS.SvtJpegxsDecApp],
  ['random codestreams', 'jxs_decoder', writeRandomly, DECODERS.jxs_decoder],
])('jxsdec agrees on %s', ([, program, encodes, decodes], { skip }) => {
  skip(!has(program), `${program} is not installed`);
  let compared = 0;
  for (let seed = 1; seed <= CASES; seed++) {
    const shape = shapeOf(seed);
    rmSync(file('coded.jxs'), { force: true });
    // Each refuses some shapes that the standard allows.
    const theirs = encodes(shape, random(seed)) && decodes(read(file('coded.jxs')), file);
    if (!theirs) continue;
    const wrongAt = difference(decode(read(file('coded.jxs'))), theirs);
    expect(wrongAt, JSON.stringify({ seed, ...shape })).toBe(-1);
    compared++;
  }
  console.log(`${program}: ${compared} of ${CASES} shapes compared`);
  expect(compared).toBeGreaterThan(CASES / 4);
});

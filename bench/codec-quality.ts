/** The encoder's PSNR on photographs, against the ISO reference software and SVT-JPEG-XS. */
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, readFileSync } from 'node:fs';

import { builtInCodec } from '../src/built-in-codec.js';
import { Runner } from '../src/host/runner.js';
import type { Structure } from '../src/host/structure.js';
import {
  converted,
  encoded,
  hasSvt,
  nameOf,
  photographs,
  stillOf,
  SVT_ENCODER,
} from './codec-material.js';
import { printTable, verdict } from './figures.js';
import { Material, scratchFile } from './material.js';

const GENERATIONS = 10;

/** Over all samples of 10-bit planar frames. */
function psnr(original: Buffer, copy: Buffer): number {
  let squares = 0;
  for (let at = 0; at < original.length; at += 2)
    squares += (original.readUInt16LE(at) - copy.readUInt16LE(at)) ** 2;
  return 10 * Math.log10((1023 ** 2 * original.length) / 2 / squares);
}

interface Frame {
  readonly caps: Structure | string;
  readonly bytes: Buffer;
}

const frameOf = ({ caps, location }: Material): Frame => ({ caps, bytes: readFileSync(location) });

/** What one of the codec's elements makes of a frame. It needs no pipeline, which is quicker. */
function passed(input: Frame, element: string, settings = {}): Frame {
  const definition = builtInCodec?.elements.find(({ name }) => name === element);
  if (!definition) throw new Error(`This build has no ${element}`);
  let { caps } = input;
  const parts: Buffer[] = [];
  const runner = new Runner(definition, {
    settings,
    filters: element === 'jxsenc' ? { src: 'image/x-jxsc,alignment=frame' } : {},
    onCaps: (_pad, given) => (caps = given),
    onBuffer: (_pad, data) => parts.push(Buffer.from(data)),
  });
  runner.setCaps('sink', input.caps).push('sink', input.bytes);
  runner.close();
  return { caps, bytes: Buffer.concat(parts) };
}

function lastGeneration(frame: Frame, bpp: number): Frame {
  for (let generation = 0; generation < GENERATIONS; generation++)
    frame = passed(passed(frame, 'jxsenc', { 'bits-per-pixel': bpp }), 'jxsdec');
  return frame;
}

/** The reference software knows a raw file by its extension. */
function encodedByReference(raw: Material, bpp: number, like: Material): Material {
  const [input, output] = [scratchFile('reference.yuv16_422p'), scratchFile('reference.jxs')];
  copyFileSync(raw.location, input);
  const options = `-c p=High444.12;rate=${bpp} -w 1920 -h 1080 -d 10`.split(' ');
  execFileSync('jxs_encoder', [...options, input, output], { stdio: 'ignore' });
  return new Material(output, like.caps, like.size, like.rate);
}

export async function quality(): Promise<void> {
  const svt = hasSvt();
  const reference = spawnSync('jxs_encoder').error === undefined;
  if (!reference) console.log('\nThe reference for PSNR needs jxs_encoder, of libjxs, on PATH.');
  const found = photographs();
  const row = printTable('PSNR in dB, 1080p 10-bit 4:2:2', [
    'Picture',
    'bpp',
    'Ours',
    'Reference',
    'SVT',
    'Below the reference',
    `Lost in ${GENERATIONS} generations`,
  ]);

  for (const photograph of found) {
    const raw = await converted(await stillOf(photograph), 'I422_10LE');
    const original = frameOf(raw);
    const psnrOf = (coded: Material): number =>
      psnr(original.bytes, passed(frameOf(coded), 'jxsdec').bytes);

    for (const bpp of [2, 3, 4]) {
      const rate = `bits-per-pixel=${bpp}`;
      const coded = await encoded(raw, `jxsenc ${rate}`);
      const ours = psnrOf(coded);
      const best = reference ? psnrOf(encodedByReference(raw, bpp, coded)) : undefined;
      const peer = svt ? psnrOf(await encoded(raw, `${SVT_ENCODER} ${rate}`)) : undefined;
      const lost = ours - psnr(original.bytes, lastGeneration(original, bpp).bytes);
      row(
        nameOf(photograph),
        String(bpp),
        ...[ours, best, peer].map((figure) => figure?.toFixed(2) ?? ''),
        best ? `${(best - ours).toFixed(2)}; ${verdict('0.3', best - ours <= 0.3)}` : '',
        `${lost.toFixed(2)}; ${verdict('0.5', lost < 0.5)}`,
      );
    }
  }
}

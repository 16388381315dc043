/** The codec's time and memory: against SVT-JPEG-XS, on two cores, and as pictures grow. */
import { readFileSync, truncateSync } from 'node:fs';
import { availableParallelism } from 'node:os';

import { MIB } from '../src/memory/layout.js';
import {
  converted,
  encoded,
  hasSvt,
  nameOf,
  panAcross,
  photographs,
  SVT_ENCODER,
  through,
  V210,
  WITH_SVT,
} from './codec-material.js';
import { costOf, verify, type Cost, type Work } from './cost.js';
import { median, printTable, ROUNDS, SHORT, spread, verdict } from './figures.js';
import { rawNoise, type Material } from './material.js';

/** Of 1080p: more than a cache holds. */
const FRAMES = SHORT ? 8 : 16;

/** In dB. Noise has 8 against any other noise. */
const LEAST_PSNR = { photograph: 30, noise: 12 };

/** Video, its codestreams, and what those decode to. */
interface Stages {
  readonly raw: Material;
  readonly coded: Material;
  readonly decoded: Material;
}

/** The PSNR in dB of two v210 files, from one sample in every few hundred. */
function roughPsnr(original: Material, copy: Material): number {
  const [a, b] = [readFileSync(original.location), readFileSync(copy.location)];
  let squares = 0;
  let count = 0;
  for (let at = 0; at < a.length; at += 4 * 97, count++)
    squares += ((a.readUInt16LE(at) & 0x3ff) - (b.readUInt16LE(at) & 0x3ff)) ** 2;
  return 10 * Math.log10((1023 ** 2 * count) / squares);
}

/** Of a photograph, or else of noise. It fails unless the picture comes back. */
async function stagesOf(
  photograph: string | undefined,
  height: number,
  frames: number,
): Promise<Stages> {
  const raw = photograph ? await panAcross(photograph, height, frames) : rawNoise('v210', height);
  truncateSync(raw.location, frames * raw.size);
  const coded = await encoded(raw);
  const decoded = await through(coded, `jxsdec ! ${V210}`, raw.caps);
  const psnr = roughPsnr(raw, decoded);
  if (psnr > (photograph ? LEAST_PSNR.photograph : LEAST_PSNR.noise))
    return { raw, coded, decoded };
  throw new Error(`At ${height}p the codec gave a PSNR of ${psnr.toFixed(1)} dB`);
}

/** The photographs and noise at 1080p, with their names. */
async function* pictures(): AsyncGenerator<[string, Stages]> {
  for (const photograph of [...photographs(), undefined])
    yield [nameOf(photograph), await stagesOf(photograph, 1080, FRAMES)];
}

function encoding({ raw, coded }: Stages, elements: string): Work {
  return { input: raw, elements, outputSize: coded.size, installation: WITH_SVT };
}

function decoding({ raw, coded }: Stages, elements: string): Work {
  return { input: coded, elements, gives: V210, outputSize: raw.size, installation: WITH_SVT };
}

/** Runs each in turn, round after round. */
async function inTurn(works: readonly Work[]): Promise<Cost[][]> {
  const costs = works.map((): Cost[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [n, work] of works.entries()) costs[n]?.push(await costOf(work));
  }
  return costs;
}

export async function againstSvt(): Promise<void> {
  const svt = hasSvt();
  if (!svt) console.log('\nThe peer of the codec needs svtjpegxsenc on GST_PLUGIN_PATH.');
  const row = printTable('ms of CPU a 1080p frame at 3 bpp, on one core', [
    'Work',
    'Picture',
    'Ours',
    'SVT with `videoconvert`',
    'SVT alone, planar',
    'Times less',
    'Target',
  ]);
  const compare = async (title: string, name: string, works: Work[]): Promise<void> => {
    const costs = await inTurn(
      works.slice(0, svt ? (SHORT ? 2 : 3) : 1).map((work) => ({ ...work, oneCore: true })),
    );
    const [ours = [], theirs = [], alone = []] = costs.map((all) => all.map(({ cpu }) => cpu));
    const ratio = median(theirs) / median(ours);
    const times = [ours, theirs, alone].map((cpu) => (cpu.length > 0 ? spread(cpu, 1) : ''));
    row(title, name, ...times, svt ? ratio.toFixed(1) : '', svt ? verdict('1', ratio >= 1) : '');
  };

  const planar = 'video/x-raw,format=I422_10LE';
  for await (const [name, stages] of pictures()) {
    const raw = svt && !SHORT ? await converted(stages.raw, 'I422_10LE') : stages.raw;
    await compare('v210 → codestream', name, [
      encoding(stages, 'jxsenc'),
      encoding(stages, `videoconvert dither=none ! ${planar} ! ${SVT_ENCODER}`),
      encoding({ ...stages, raw }, SVT_ENCODER),
    ]);

    const alone = 'svtjpegxsdec threads=1';
    if (svt) {
      const theirs = await through(stages.coded, alone, planar);
      await verify({ input: stages.coded, elements: 'jxsdec' }, theirs);
    }
    await compare('codestream → v210', name, [
      decoding(stages, 'jxsdec'),
      decoding(stages, `${alone} ! videoconvert dither=none`),
      { ...decoding(stages, alone), gives: planar },
    ]);
  }
}

export async function onTwoCores(): Promise<void> {
  if (availableParallelism() < 2) {
    console.log('\nSkipping the threads of the codec: there is only one core.');
    return;
  }
  const row = printTable('ms a 1080p frame at 3 bpp, from start to end', [
    'Element',
    'Picture',
    '`n-threads=1`',
    '`n-threads=2`',
    'Times as fast',
    'Target',
  ]);
  for await (const [name, stages] of pictures()) {
    for (const [element, workOf, expected] of [
      ['jxsenc', encoding, stages.coded],
      ['jxsdec', decoding, stages.decoded],
    ] as const) {
      // With no copy of the input to make, the second core can only help by coding.
      const single = { ...workOf(stages, element), shared: true };
      const threaded = { ...single, elements: `${element} n-threads=2` };
      await verify(threaded, expected, `! ${expected.caps}`);
      const costs = await inTurn([single, threaded]);
      const [one = [], two = []] = costs.map((all) => all.map(({ elapsed }) => elapsed));
      const ratio = median(one) / median(two);
      row(
        `\`${element}\``,
        name,
        spread(one, 1),
        spread(two, 1),
        ratio.toFixed(2),
        verdict('1.7', ratio >= 1.7),
      );
    }
  }
}

export async function asPicturesGrow(): Promise<void> {
  const [photograph] = photographs();
  const row = printTable(`As pictures grow: ${nameOf(photograph)} at 3 bpp, on one core`, [
    'Element',
    'Size',
    'ms of CPU a frame',
    'Peak MB',
    'Times the pixels of 1080p',
    'Times its CPU',
    'Times its memory',
    'Target',
  ]);
  const smallest: { cpu: number; memory: number }[] = [];
  for (const height of [1080, 2160, 4320]) {
    const pixels = (height / 1080) ** 2;
    // As many bytes at each size, so that the cache helps none of them more.
    const stages = await stagesOf(photograph, height, 16 / pixels);
    const works = [encoding(stages, 'jxsenc'), decoding(stages, 'jxsdec')];
    const costs = await inTurn(works.map((work) => ({ ...work, oneCore: true })));
    costs.forEach((all, n) => {
      const cpu = all.map((cost) => cost.cpu);
      const memory = Math.max(...all.map((cost) => cost.memory));
      const first = (smallest[n] ??= { cpu: median(cpu), memory });
      const growth = [median(cpu) / first.cpu, memory / first.memory];
      row(
        `\`${works[n]?.elements ?? ''}\``,
        `${height}p`,
        spread(cpu, 1),
        (memory / MIB).toFixed(0),
        String(pixels),
        ...growth.map((times) => times.toFixed(1)),
        pixels > 1 ? verdict(String(pixels), Math.max(...growth) <= pixels) : '',
      );
    });
  }
}

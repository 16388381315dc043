/** Damage costs a slice, and the few lines next to it that the wavelet reaches. */
import { describe, expect, test } from 'vitest';

import { BufferFlag } from '../../../src/host/processor.js';
import { Runner } from '../../../src/host/runner.js';
import { heapInUse } from '../../../src/memory/heap.js';
import { cut, difference, noise, random } from '../../support/runner.js';
import { randomCodestream, randomFields } from './random-codestream.js';
import {
  decode,
  decodeAll,
  decoder,
  FRAMES,
  jxsdec,
  partsOf,
  plainSamples,
  precinctsOf,
  rowsOf,
  SLICES,
} from './support.js';

const { corrupted, marker } = BufferFlag;
const V210 = { format: 'v210' };
const STRIDE = 512;

/** Five slices of 16 lines. */
const [LAST, NEXT] = [1, 2].map((seed) => randomCodestream({}, seed));

/** Which frame each line comes from, as `0-12 new, 13-35 old`. */
function originsOf(frame, old, fresh, first = 0, step = 1) {
  const [lines, oldLines, newLines] = [frame, old, fresh].map((data) =>
    cut(data, STRIDE).filter((_, y) => y % step === first),
  );
  const names = lines.map((line, y) =>
    line.equals(newLines[y]) ? 'new' : line.equals(oldLines[y]) ? 'old' : 'wrong',
  );
  const starts = names.flatMap((name, y) => (name === names[y - 1] ? [] : [y]));
  return starts.map((y, n) => `${y}-${(starts[n + 1] ?? names.length) - 1} ${names[y]}`).join(', ');
}

const without = (bytes, from, to) => Buffer.concat([bytes.subarray(0, from), bytes.subarray(to)]);
const filled = (at, size, byte) => Buffer.from(NEXT).fill(byte, at, at + size);

const PRECINCTS = precinctsOf(NEXT);
/** The second of slice 2. */
const { at: PRECINCT, packets: PACKETS } = PRECINCTS[9];
const startOf = (slice) => PRECINCTS[4 * slice].at - 6;
const CODED = PACKETS.find(({ raw, counts, data }) => !raw && data - counts > 8);
const SLICE_2 = '0-28 new, 29-51 old, 52-79 new';

describe.each([
  ['as frames', FRAMES, (frame) => [frame]],
  ['in pieces', SLICES, (frame) => cut(frame, 700)],
])('%s', (_name, caps, split) => {
  function play(frames, options = {}) {
    const out = decoder(caps, { ...V210, ...options });
    frames.forEach((frame, n) => {
      const pieces = split(frame);
      const last = marker | (frame.length < NEXT.length && frame !== LAST ? corrupted : 0);
      for (const piece of pieces)
        out.runner.push('sink', piece, {
          time: n * 40e6,
          flags: piece === pieces.at(-1) ? last : 0,
        });
    });
    return out;
  }

  test.each([
    ['a lost slice', without(NEXT, startOf(2), startOf(3)), 1, SLICE_2],
    ['a hole in a slice', without(NEXT, PRECINCT + 20, PRECINCT + 204), 1, SLICE_2],
    ['a broken slice marker', filled(startOf(2), 2, 0), 1, SLICE_2],
    ['a wrong slice number', filled(startOf(2) + 5, 1, 4), 1, SLICE_2],
    ['a precinct that is too long', filled(PRECINCT, 1, 0x0f), 1, SLICE_2],
    ['a packet that is too long', filled(PACKETS[1].flags - 5, 2, 0x7f), 1, SLICE_2],
    ['a code word without end', filled(CODED.counts, 6, 0xff), 1, SLICE_2],
    ['prediction from another slice', filled(startOf(2) + 11, 8, 0x55), 1, SLICE_2],
    [
      'a hole across two slices',
      without(NEXT, startOf(2) - 90, startOf(2) + 94),
      2,
      '0-12 new, 13-51 old, 52-79 new',
    ],
    ['a lost start', NEXT.subarray(184), 1, '0-19 old, 20-79 new'],
    ['a lost end', NEXT.subarray(0, -184), 1, '0-60 new, 61-79 old'],
    ['nothing but junk', noise(900), 5, '0-79 old'],
  ])('%s', (_, damaged, slices, origins) => {
    const { buffers, runner, warnings } = play([LAST, damaged, NEXT]);
    const [old, mended, fresh] = buffers.map(({ data }) => data);
    expect(originsOf(mended, old, fresh)).toBe(origins);
    expect(buffers.map(({ flags }) => flags)).toEqual([0, corrupted, 0]);
    expect(runner.stats).toEqual({
      frames: 3,
      'frames-damaged': 1,
      'frames-lost': 0,
      'slices-concealed': slices,
    });
    expect(warnings).toEqual([expect.stringMatching(/slices .* lost or broken/)]);
    expect(difference(fresh, play([NEXT]).buffers[0].data)).toBe(-1);
  });

  test('a wrong size in one header does not resize the video', () => {
    const { caps, buffers } = play([LAST, filled(20, 1, 1), NEXT]);
    expect(caps).toHaveLength(1);
    expect(buffers.map(({ flags }) => flags)).toEqual([0, corrupted, 0]);
  });

  test('a frame before any header is counted as lost', () => {
    const { runner, warnings } = play([NEXT.subarray(184), NEXT]);
    expect(runner.stats).toMatchObject({ frames: 1, 'frames-lost': 1 });
    expect(warnings).toEqual([expect.stringMatching(/could not be decoded/)]);
  });
});

test('a change of format that the caps announce is followed, even if its first frame is damaged', () => {
  const field = randomCodestream({ Hf: 40 });
  const { runner, caps, buffers } = decoder(`${FRAMES},height=80`);
  runner.push('sink', LAST);
  runner.setCaps('sink', `${FRAMES.replace('progressive', 'fields')},height=80`);
  runner.push('sink', noise(50), { flags: corrupted });
  runner.push('sink', Buffer.concat([without(field, 900, 1084), field]), { flags: corrupted });
  expect(caps).toMatchObject([
    { height: 80, 'interlace-mode': 'progressive' },
    { height: 80, 'interlace-mode': 'interleaved' },
  ]);
  expect(buffers).toHaveLength(3);
  expect(runner.stats['slices-concealed']).toBe(5 + 1);
});

test('a lost slice of one field leaves the other field whole', () => {
  const caps = FRAMES.replace('progressive', 'fields');
  const second = without(NEXT, 0, startOf(1));
  const frames = [
    [LAST, LAST],
    [NEXT, second],
    [NEXT, NEXT],
  ].map((both) => Buffer.concat(both));
  const [old, mended, fresh] = decodeAll(frames, caps, V210).buffers.map(({ data }) => data);
  expect(originsOf(mended, old, fresh, 0, 2)).toBe('0-79 new');
  expect(originsOf(mended, old, fresh, 1, 2)).toBe('0-19 old, 20-79 new');
});

test.each([
  [{ depth: 8 }, 'Y42B', ['10', '80', '80']],
  [{ depth: 8 }, 'UYVY', ['8010']],
  [{ depth: 10 }, 'v210', ['0002012040000804']],
  [{ depth: 12, sampling: '4:2:0' }, 'I420_12LE', ['0001', '0008', '0008']],
  [{ sampling: '4:4:4', Cpih: 1 }, 'GBR_10LE', ['00', '00', '00']],
  [{ sampling: '4:0:0' }, 'GRAY16_LE', ['0010']],
])('with no last picture, a lost slice is black: %o as %s', (fields, format, patterns) => {
  const parts = partsOf(randomCodestream(fields));
  const { buffers, caps } = decodeAll([Buffer.concat(parts.toSpliced(1, 1))], FRAMES, { format });
  const [{ data }] = buffers;
  const packed = format === 'v210' || format === 'UYVY';
  const rows = packed ? [data.subarray(0, 384)] : rowsOf(data, caps[0]).map(([top]) => top);
  expect(rows).toEqual(rows.map((row, n) => Buffer.alloc(row.length, patterns[n], 'hex')));
});

test('in every shape, all lines around a lost slice are right', () => {
  for (let seed = 1; seed <= 150; seed++) {
    const codestream = randomCodestream(randomFields(seed), seed);
    const parts = partsOf(codestream);
    const other = randomCodestream(randomFields(seed), -seed);
    const damaged = Buffer.concat(parts.toSpliced(1 + (seed % (parts.length - 1)), 1));
    const { buffers, caps, runner } = decodeAll([other, damaged, codestream]);
    const [old, mended, fresh] = buffers.map(({ data }) => rowsOf(data, caps[0]).flat());
    const wrong = mended.findIndex((row, y) => !row.equals(old[y]) && !row.equals(fresh[y]));
    expect([wrong, runner.stats['slices-concealed']], `seed ${seed}`).toEqual([-1, 1]);
  }
});

test('any number of threads gives the same bytes, with damage too', () => {
  const next = random(5);
  const frames = [{}, { Hsl: 1 }, { NLy: 0, Hsl: 3 }, { NLy: 1, sampling: '4:2:0' }].flatMap(
    (shape) => {
      const whole = [1, 2].map((seed) => randomCodestream({ Hf: 400, ...shape }, seed));
      return Array.from({ length: 30 }, (_, n) => {
        const at = 200 + Math.floor(next() * (whole[n % 2].length - 600));
        return n % 3 ? Buffer.from(whole[n % 2]).fill(0xff, at, at + 40) : whole[n % 2];
      });
    },
  );
  const [one, four] = [1, 4].map((threads) => decodeAll(frames, FRAMES, { threads }));
  expect(difference(four.bytes('src'), one.bytes('src'))).toBe(-1);
  expect(four.runner.stats).toEqual(one.runner.stats);
  expect(one.runner.stats['frames-damaged']).toBeGreaterThan(30);
});

test('damage and changes of format leave no memory behind', () => {
  const before = heapInUse();
  const runner = new Runner(jxsdec).setCaps('sink', SLICES);
  for (const frame of [LAST, noise(99), randomCodestream({ Wf: 300 }), NEXT.subarray(0, 5000)])
    runner.push('sink', frame, { flags: frame.length === 5000 ? 0 : marker });
  runner.close();
  expect(heapInUse()).toBe(before);
});

test('whatever the decoder does not flag, it decodes as the plain decoder does', () => {
  let compared = 0;
  for (let seed = 1; seed <= 150; seed++) {
    const codestream = randomCodestream(randomFields(seed), seed);
    const next = random(seed);
    const [{ at }] = precinctsOf(codestream);
    codestream[at + Math.floor(next() * (codestream.length - 2 - at))] ^= 1 << (8 * next());
    const { runner, buffers } = decoder();
    runner.push('sink', codestream);
    if (buffers[0]?.flags !== 0) continue;
    expect(difference(decode(codestream), plainSamples(codestream)), `seed ${seed}`).toBe(-1);
    compared++;
  }
  expect(compared).toBeGreaterThan(50);
});

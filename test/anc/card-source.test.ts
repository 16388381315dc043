/** Metas as DeckLink's source gives them, and the packets that they must become. */
import { describe, expect, test } from 'vitest';

import { TimecodeFlag } from '../../src/host/metas.js';
import { Structure } from '../../src/host/structure.js';
import { packetsFromMetas } from '../../src/st2038/metas.js';
import { SourceMetas } from '../../src/st2038/source-metas.js';
import { range } from '../support/content.js';

describe('an AFD packet', () => {
  const bytesOf = (size, pixels, bar) => {
    const [width, height] = size.split('x');
    const source = new SourceMetas();
    source.setCaps(
      Structure.parse(`video/x-raw,width=${width},height=${height},pixel-aspect-ratio=${pixels}`),
    );
    const metas = source.mend([
      { name: 'afd', field: 0, spec: 2, afd: 8 },
      { name: 'bar', field: 0, letterbox: 1, first: 0, second: 0, ...bar },
    ]);
    const video = { rate: { numerator: 25, denominator: 1 }, height: Number(height) };
    return Buffer.from(packetsFromMetas(metas, video, 0)[0].data).toString('hex');
  };

  test.for([
    ['720x576', '16/11', '44'],
    ['720x576', '12/11', '40'],
    ['720x486', '40/33', '44'],
    ['720x486', '10/11', '40'],
    ['1920x1080', '1/1', '44'],
  ])('of %s with pixels of %s starts with %s, and has no bars made up', ([size, pixels, first]) => {
    expect(bytesOf(size, pixels)).toBe(`${first}00000000000000`);
  });

  test('keeps the bars that there are', () => {
    expect(bytesOf('720x576', '12/11', { first: 0x48, second: 0x1f8 })).toBe('400000c0004801f8');
  });
});

describe('time code above 30 Hz', () => {
  const P50 = { numerator: 50, denominator: 1, flags: 0 };
  const P5994 = { numerator: 60_000, denominator: 1001, flags: TimecodeFlag.dropFrame };

  /** Each label is [minutes, seconds, frames], or nothing. */
  function counted(rate, labels) {
    const source = new SourceMetas();
    return labels.map((label) => {
      const [minutes, seconds, frames] = label ?? [];
      const metas = label
        ? [{ name: 'timecode', ...rate, hours: 10, minutes, seconds, frames }]
        : [];
      return source.mend(metas)[0]?.frames;
    });
  }
  const inFrames = range(150).map((n) => [0, Math.floor(n / 50), n % 50]);
  const inPairs = inFrames.map(([minutes, seconds, frames]) => [minutes, seconds, frames >> 1]);
  const expected = inFrames.map(([, , frames]) => frames);

  test('counts frames, whether its source counts frames or pairs', () => {
    expect(counted(P50, inFrames)).toEqual(expected);
    expect(counted(P50, inPairs)).toEqual(expected);
  });

  test('is right from the third frame when it is joined in the middle of a pair', () => {
    expect(counted(P50, inPairs.slice(21)).slice(2)).toEqual(expected.slice(23));
  });

  test.for([3, 60])('is not taken for pairs when frame %i comes twice', (n) => {
    const doubled = (list) => list.toSpliced(n, 0, list[n]);
    expect(counted(P50, doubled(inFrames)).slice(n + 4)).toEqual(doubled(expected).slice(n + 4));
  });

  test('has the four labels that GStreamer withholds at the start of a drop-frame minute', () => {
    const before = [28, 28, 29, 29].map((frames) => [0, 59, frames]);
    const labels = [...before, ...Array(4).fill(undefined), [1, 0, 4], [1, 0, 4], undefined];
    expect(counted(P5994, labels).slice(1)).toEqual([57, 58, 59, 4, 5, 6, 7, 8, 9, undefined]);
  });
});

/** The ident must show a link that is frozen, swapped or out of sync. */
import { afterAll, expect, test } from 'vitest';

import sdiident from '../../dist/elements/sdiident.js';
import { range } from '../support/content.js';
import { scratch } from '../support/files.js';
import { collect } from '../support/runner.js';
import { received, sendToFile, WHITE } from './support.js';

const file = scratch(afterAll);
const [WIDTH, HEIGHT, STRIDE] = [384, 72, 1024];

function ident(rate, frames, settings) {
  const out = collect(sdiident, settings);
  out.runner.setCaps(
    'sink',
    `video/x-raw,format=v210,width=${WIDTH},height=${HEIGHT},framerate=${rate}`,
  );
  for (let n = 0; n < frames; n++) out.runner.push('sink', Buffer.alloc(STRIDE * HEIGHT));
  return out;
}

const isWhite = (data, group, row) =>
  ((data.readUInt32LE(STRIDE * row + 16 * group) >> 10) & 1023) === WHITE;
const samplesOf = ({ data }) => new Int32Array(Uint8Array.from(data).buffer);

test.each(['25/1', '30000/1001'])('at %s the beep lasts exactly as long as the flash', (rate) => {
  const out = ident(rate, 60, { start: 0.5, channels: 1 });
  const flashes = out.on('src').map(({ data }) => isWhite(data, 0, 42));
  const beeps = out.on('audio').map((buffer) => Math.max(...samplesOf(buffer)) > 0.1 * 2 ** 31);
  expect(beeps).toEqual(flashes);
  expect(flashes.filter((flash, n) => flash && !flashes[n - 1])).toHaveLength(2);
  expect(out.bytes('audio').length / 4).toBe(rate === '25/1' ? 115_200 : 96_096);
});

test('each channel has a tone of its own', () => {
  const samples = samplesOf({ data: ident('25/1', 25, { channels: 32 }).bytes('audio') });
  const cycles = (channel) =>
    range(47_999).filter(
      (n) => samples[32 * n + channel] <= 0 && samples[32 * n + 32 + channel] > 0,
    ).length;
  expect(range(32).map(cycles)).toEqual(range(32).map((n) => 400 + 200 * n));
});

test('the mark moves on every frame', () => {
  const places = ident('25/1', 25, { start: 0 })
    .on('src')
    .map(({ data }) => range(64).find((group) => isWhite(data, group, 52)));
  expect(places.slice(1).every((place, n) => place > places[n])).toBe(true);
});

test('the time can be read', () => {
  const { data } = ident('25/1', 8, { start: 12 * 3600 + 34 * 60 + 56 }).on('src')[7];
  const line = (n) =>
    range(43)
      .map((x) => (isWhite(data, 11 + x, 22 + 2 * n) ? '#' : ' '))
      .join('');
  expect(range(5).map(line)).toEqual([
    ' #  ###     ### # #     ### ###     ### ###',
    '##    #  #    # # #  #  #   #       # #   #',
    ' #  ###     ### ###     ### ###     # #   #',
    ' #  #    #    #   #  #    # # #     # #   #',
    '### ###     ###   #     ### ###  #  ###   #',
  ]);
});

test('the name is drawn, and markup in it is only text', async () => {
  const ink = async (name) => {
    const options = { source: 'ident', format: '384x216p25', name };
    const { stream, warnings } = await sendToFile(file('ident'), options, 1);
    const { luma } = received(stream);
    expect(warnings).toEqual([]);
    return range(64 * 50).filter((n) => luma(0, 6 * (n % 64), n >> 6) > 800).length;
  };
  expect(await ink('<b>A</b> & "B" ! fakesink')).toBeGreaterThan(3 * (await ink('A')));
});

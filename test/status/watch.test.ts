/** The `content` messages of the four elements. */
import { describe, expect, test } from 'vitest';

import { builtInCodec } from '../../src/built-in-codec.js';
import { rdd37demux, rdd37mux, tr07depay, tr07pay } from '../../src/elements.js';
import { Structure } from '../../src/host/structure.js';
import { Block } from '../../src/memory/heap.js';
import { makePacket } from '../../src/st2038/packet.js';
import { storedBars } from '../../src/tr07/bars.js';
import { CaptionText } from '../../src/watch/caption-text.js';
import { toRgb } from '../../src/watch/png.js';
import { shrinkFrame } from '../../src/watch/small-picture.js';
import { AS_TS, audioCaps, jxsCaps, MAPPINGS, range } from '../support/content.js';
import { launch } from '../support/gst.js';
import { collect, cut, receive, send } from '../support/runner.js';
import { play, soundFrame } from './support.js';

const contentsOf = ({ messages }) => messages.filter(({ name }) => name === 'content');
const factsOf = (out) => contentsOf(out).map((message) => JSON.parse(message.string('json')));
const picturesOf = (out) =>
  contentsOf(out).flatMap(({ fields }) =>
    fields.samples ? { ...fields, samples: Buffer.from(fields.samples, 'base64url') } : [],
  );

/** Which of red, green and blue are lit, in each of seven bars. */
const barsIn = (picture, { width } = picture, rgb = toRgb(picture)) =>
  range(7)
    .map((bar) => 3 * (10 * width + Math.floor(((bar + 0.5) * width) / 7)))
    .map((at) => [0, 1, 2].map((n) => Number(rgb[at + n] > 128)).join(''))
    .join();
const BARS = '111,110,011,010,101,100,001';

describe.each(MAPPINGS)('$name', (mapping) => {
  function sent(watch) {
    const sender = collect(mapping.sender, { watch }, AS_TS);
    const programme = { frames: 30, channels: 12, caption: 'Good evening' };
    play(sender.runner, {
      caps: mapping.caps('25/1'),
      frame: (n) => mapping.frame(n),
      ...programme,
    });
    return sender;
  }

  test.each([
    ['sender', () => sent(true)],
    [
      'receiver, whichever pairs it gives',
      () =>
        receive(mapping.receiver, sent(false).bytes('src'), { watch: true, 'audio-pairs': '0' }),
    ],
  ])('levels, Dolby E, captions and time code are seen by the %s', (_, run) => {
    const [, facts] = factsOf(run());
    expect(facts.channels.slice(0, 10).map(({ peak }) => peak)).toEqual(
      range(10, 1).map((n) => -6 * n),
    );
    expect(facts.channels[0].rms).toBe(-9);
    expect(facts.channels.map(({ nonPcm }) => nonPcm).slice(9)).toEqual([
      undefined,
      'Dolby E',
      'Dolby E',
    ]);
    expect(facts.timecode).toMatch(/^10:00:0(0:24|1:0[01])$/);
    expect(facts.captions).toMatch(/^Good evening Good evening/);
    expect(facts.ancillary).toContain('61/01 CEA-708 captions');
    expect(facts.format).toMatch(/^\d+x\d+p25$/);
  });

  test('watching changes nothing in the stream, and is off unless asked for', () => {
    const plain = sent(false);
    expect(sent(true).bytes('src').equals(plain.bytes('src'))).toBe(true);
    expect(contentsOf(plain)).toEqual([]);
  });
});

test('sound without video is metered', () => {
  const sender = collect(rdd37mux, { watch: true }, AS_TS);
  sender.runner.setCaps('audio_0', audioCaps(4));
  for (const n of range(30)) sender.runner.push('audio_0', soundFrame(4), { time: n * 40e6 });
  sender.runner.end();
  for (const out of [sender, receive(rdd37demux, sender.bytes('src'), { watch: true })])
    expect(factsOf(out).map(({ channels }) => channels[1].peak)).toEqual([-12, -12]);
});

test('a meter holds through a pause in the sound, and then falls silent', () => {
  const sender = collect(rdd37mux, { watch: true }, AS_TS);
  sender.runner.setCaps('video', MAPPINGS[0].caps('25/1')).setCaps('audio_0', audioCaps(4));
  sender.runner.push('audio_0', soundFrame(4), { time: 0 });
  for (const n of range(66)) sender.runner.push('video', MAPPINGS[0].frame(n), { time: n * 40e6 });
  sender.runner.end();
  expect(factsOf(sender).map(({ channels }) => channels[0].peak)).toEqual([-6, -6, -6, -6, null]);
});

describe('the picture', () => {
  function shrink(format, width, height, more = '') {
    const caps = `video/x-raw,format=${format},width=${width},height=${height}${more}`;
    const block = Block.copyOf(launch(`videotestsrc num-buffers=1 ! ${caps} ! fdsink`));
    const picture = shrinkFrame(block.bytes, Structure.parse(caps), 384);
    block.release();
    return picture;
  }

  test.each(['v210', 'UYVY', 'UYVP', 'I422_10LE', 'Y444_12BE', 'BGRA', 'r210'])(
    "has GStreamer's colours from %s",
    (format) => {
      expect(barsIn(shrink(format, 420, 240))).toBe(BARS);
    },
  );

  test.each([
    [1920, 1080, '', [384, 216]],
    [720, 576, ',pixel-aspect-ratio=64/45', [384, 216]],
    [720, 486, '', [384, 288]],
    [160, 90, '', [160, 90]],
    [16, 2000, '', [3, 384]],
  ])('of %ix%i%s has the right shape', (width, height, more, size) => {
    const picture = shrink('UYVY', width, height, more);
    expect([picture.width, picture.height]).toEqual(size);
  });

  test('comes about once a second, and not always from the same frame of a second', () => {
    const frames = range(150).map((n) => Buffer.alloc(256, 16 + 8 * (n % 26)));
    const out = send(rdd37mux, MAPPINGS[0].caps('26/1'), frames, { watch: true }, AS_TS);
    const seen = picturesOf(out).map(({ samples }) => samples[0]);
    expect(seen.length).toBe(5);
    expect(new Set(seen).size).toBeGreaterThan(2);
  });

  describe.skipIf(!builtInCodec)('of JPEG XS', () => {
    const frames = Array(13).fill(storedBars('1080i'));
    const caps = jxsCaps('25/1', ',interlace-mode=fields');
    const stream = () => send(tr07pay, caps, frames, {}, AS_TS).bytes('src');

    test.each([
      ['frames', () => send(tr07pay, caps, frames, { watch: true }, AS_TS)],
      [
        'bytes cut anywhere',
        () => send(tr07pay, caps, cut(Buffer.concat(frames), 50_001), { watch: true }, AS_TS),
      ],
      ['received frames', () => receive(tr07depay, stream(), { watch: true })],
      ['received slices', () => receive(tr07depay, stream(), { watch: true, slices: true })],
    ])('is taken from %s', (_, run) => {
      const [picture] = picturesOf(run());
      expect([picture.width, picture.height, barsIn(picture)]).toEqual([320, 180, BARS]);
    });
  });
});

test.each([
  [
    'drops what belongs to CC2',
    [
      [0x48, 0x69],
      [0x1c, 0x25],
      [0x4e, 0x6f],
      [0x14, 0x2d],
      [0x21, 0],
    ],
    'Hi !',
  ],
  [
    'reads a doubled special character once',
    [
      [0x11, 0x37],
      [0x11, 0x37],
      [0x5c, 0x7e],
    ],
    '♪éñ',
  ],
  [
    'ignores parity and padding',
    [
      [0xc8, 0xe9],
      [0x80, 0x80],
    ],
    'Hi',
  ],
])('caption text %s', (_, pairs, text) => {
  const captions = new CaptionText();
  for (const pair of pairs) captions.read(makePacket(0x6102, 9, [0x8c, ...pair]));
  expect(captions.text).toBe(text);
});

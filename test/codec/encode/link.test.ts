/** jxsenc at the head of a TR-07 link. */
import { afterAll, expect, test } from 'vitest';

import { ELEMENTS } from '../../../src/elements.js';
import { parseFormat } from '../../../src/pipeline/format.js';
import { MAPPINGS, MOVING } from '../../support/content.js';
import { read, scratch } from '../../support/files.js';
import { launch, rawVideo, run } from '../../support/gst.js';
import { Link, MS } from '../../support/link.js';
import { collect, cut, difference } from '../../support/runner.js';
import { encode, encoder } from './support.js';

const file = scratch(afterAll);
const tr07pay = ELEMENTS.find(({ name }) => name === 'tr07pay');

test.each([
  ['720p59.94', '1'],
  ['720p50', '2'],
  ['1080i59.94', '3'],
  ['1080i50', '4'],
  ['1080p59.94', '5a'],
  ['1080p50', '6a'],
  ['2160p59.94', '7a'],
  ['2160p50', '8a'],
  ['4320p59.94', '9a'],
  ['4320p50', '10a'],
  ...['576i', '720p60', '1080i60', '1080p23.98', '1080p25', '1080p60', '2160p25', '2160p60']
    .concat('2048x1080p60', '4096x2160p60')
    .map((name) => [name, '']),
])('%s passes the strict sender with no property set, as point "%s"', (name, point) => {
  const { width, height, interlaced, rate } = parseFormat(name);
  const sender = collect(tr07pay, { strict: true }, { onBuffer: undefined });
  const { runner } = encoder(
    `video/x-raw,format=v210,width=${width},height=${height},` +
      `framerate=${rate.numerator}/${rate.denominator},` +
      `interlace-mode=${interlaced ? 'interleaved' : 'progressive'}`,
    {},
    {
      onCaps: (_, caps) => sender.runner.setCaps('video', caps),
      onBuffer: (_, data, info) => sender.runner.push('video', data, info),
    },
  );
  // Every line is the same few bytes.
  const layout = { name: 'layout', offsets: [0], strides: [0] };
  runner.push('sink', Buffer.alloc(4 * width, 'picture'), { time: 0, metas: [layout] });
  sender.runner.end();
  expect(sender.warnings).toEqual([]);
  expect(sender.runner.stats).toMatchObject({ frames: 1, 'interop-point': point });
});

test('size, scan and format may change on air, with two threads', () => {
  const formats = [
    rawVideo('v210', 640, 360),
    rawVideo('I422_10LE', 720, 288, ',interlace-mode=interleaved'),
    rawVideo('v210', 480, 272),
  ];
  const sources = formats.map((caps) => `videotestsrc num-buffers=6 horizontal-speed=4 ! ${caps}`);
  launch(
    `concat name=c ! jxsenc n-threads=2 ! tr07pay strict=true ! tr07depay ` +
      `! filesink location=${file('back')} ${sources.map((source) => `${source} ! c.`).join(' ')}`,
  );
  const apart = sources.flatMap((source, n) => {
    const frames = launch(`${source} ! fdsink`);
    return cut(frames, frames.length / 6).map((frame) => encode(formats[n], frame));
  });
  expect(difference(read(file('back')), Buffer.concat(apart))).toBe(-1);
});

test('captions, time code, AFD and bar data stay with their frames through codec and link', () => {
  expect(run('make', ['-s', '-f', 'native/Makefile', 'build/tools/metas']).status).toBe(0);
  const caps = rawVideo('v210', 1280, 720, ',interlace-mode=interleaved');
  const metasAfter = (elements) =>
    String(
      run('build/tools/metas', [
        `videotestsrc num-buffers=4 ! ${caps} ! timecodestamper name=in ! ${elements} ! fakesink name=out`,
      ]).stdout,
    );
  const entered = metasAfter('identity');
  expect(entered).toContain('caption 3 frame 3 afd 9 bar 940');
  expect(metasAfter('jxsenc ! tr07pay ! tr07depay slices=true ! jxsdec')).toBe(entered);
});

test("a frame's slices keep one time when the decoder asks to negotiate again meanwhile", () => {
  const mapping = { ...MAPPINGS[1], frame: (n) => MOVING[n % 10] };
  // The path shortens, so the receiver's clock keeps moving.
  const network = ({ pad, time }) => [[pad, Math.max(MS, 30 * MS - time / 10)]];
  const link = new Link(mapping, { receive: { slices: true }, network });
  const { processor } = link.receiver.runner;
  const advance = processor.advance.bind(processor);
  processor.advance = () => {
    advance();
    processor.reconfigure('video');
  };
  link.play(0, 20).finish();
  expect(new Set(link.receiver.on('video').map(({ time }) => time)).size).toBe(20);
});

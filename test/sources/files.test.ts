/** Files as stations have them. */
import { afterAll, afterEach, describe, expect, test, vi } from 'vitest';

import { tr07depay } from '../../src/index.js';
import { isInstalled } from '../../src/pipeline/installed.js';
import { probeMedia } from '../../src/pipeline/media/probe.js';
import { scratch } from '../support/files.js';
import { hasElement } from '../support/gst.js';
import { analyze } from '../support/program.js';
import { receive } from '../support/runner.js';
import {
  beep,
  BLACK,
  carry,
  clip,
  GREY,
  picture,
  received,
  sendToFile,
  tracks,
  WHITE,
} from './support.js';

const file = scratch(afterAll);
const fields = (order) => `-flags +ildct+ilme -top ${Number(order === 'tff')}`;
const HD = picture({ size: '1920x1080', seconds: 0.08 });
const PAL = picture({ size: '720x576', seconds: 0.08, filter: 'setdar=16/9' });
const EIGHT = [1, 2, 3, 4, 5, 6, 7, 8];

describe('format, levels and tracks are kept', () => {
  const pcm = (levels) => `${tracks(levels, 0.08)} -c:a pcm_s16le`;
  const SMALL = picture({ seconds: 0.08 });
  // prettier-ignore
  test.each([
    ['xdcam.mxf', `${HD} ${pcm(EIGHT)} -c:v mpeg2video -pix_fmt yuv422p ${fields('tff')}`, '1920x1080 25 tff', EIGHT],
    ['avc-intra.mxf', `${HD} ${pcm([1, 2])} -s 1440x1080 -aspect 16:9 -pix_fmt yuv420p10le -c:v libx264 -x264-params avcintra-class=50:tff=1 ${fields('tff')}`, '1920x1080 25 tff', [1, 2]],
    ['dnxhd.mxf', `${HD} ${pcm([[1, 2]])} -c:v dnxhd -pix_fmt yuv422p -b:v 120M ${fields('tff')}`, '1920x1080 25 tff', [1, 2]],
    ['dnxhr.mov', `${SMALL} -s 288x144 -c:v dnxhd -profile:v dnxhr_hq -pix_fmt yuv422p`, '288x144 25 progressive', []],
    ['dvcpro50.mxf', `${PAL} ${pcm([1, 2])} -c:v dvvideo -pix_fmt yuv422p -top 0`, '720x576 25 bff', [1, 2]],
    ['bare.dv', `${PAL} ${pcm([[1, 2]])} -pix_fmt yuv420p -top 0`, '720x576 25 bff', [1, 2]],
    ['prores.mov', `${SMALL} ${pcm([[1, 2, 3, 4, 5, 6], [7, 8]])} -c:v prores_ks ${fields('bff')}`, '192x96 25 bff', EIGHT],
    ['v210.mov', `${SMALL} -c:v v210 -top 1`, '192x96 25 tff', []],
    ['mixed.mp4', `${SMALL} -c:v libx264 -pix_fmt yuv420p ${fields('bff')}`, '192x96 25 bff', []],
  ])('%s', async (name, options, format, levels) => {
    const sent = await carry(clip(file(name), options));
    expect(sent).toMatchObject({ format, frames: 2, levels, warnings: [] });
    expect(sent.luma(1)).toBe(GREY);
    expect(sent.samples).toBe(levels.length && 3840);
  });
});

test('IMX loses its blanking, and 16:9 reaches the receiver', async () => {
  const imx = picture({
    size: '720x608',
    seconds: 0.12,
    filter: 'drawbox=h=32:c=black:t=fill,setdar=16/9',
  });
  const sent = await carry(
    clip(file('imx.mxf'), imx, '-c:v mpeg2video -pix_fmt yuv422p', fields('tff')),
  );
  expect(sent).toMatchObject({
    format: '720x576 25 tff',
    warnings: [expect.stringMatching(/blanking/)],
  });
  expect(sent.luma(0, 0, 0)).toBe(GREY);
  expect(sent.caps['pixel-aspect-ratio']).toEqual({ numerator: 16, denominator: 11 });
});

describe('--channels', () => {
  const four = () =>
    clip(file('four.mov'), picture(), tracks([[1, 2], 3, 4]), '-c:v prores -c:a pcm_s24le');

  test('pads with silence', async () => {
    expect(await carry(four(), { channels: 8 })).toMatchObject({
      levels: [1, 2, 3, 4, 0, 0, 0, 0],
      samples: 19_200,
      warnings: [],
    });
  });

  test('leaves out with a warning, and never mixes', async () => {
    expect(await carry(four(), { channels: 2 })).toMatchObject({
      levels: [1, 2],
      warnings: [expect.stringMatching(/4 audio channels.*after the first 2 are left out/)],
    });
  });

  test('gives silence to a file with no sound', async () => {
    const sent = await carry(clip(file('mute.mov'), picture(), '-c:v prores'), { channels: 2 });
    expect(sent).toMatchObject({ levels: [0, 0], samples: 19_200 });
  });
});

// prettier-ignore
test.each([
  ['a variable rate', 'variable.mkv', `${picture({ rate: 50, filter: "select='gt(t,0.27)+not(mod(n,5))'" })} ${beep()} -vsync vfr -c:v libx264 -c:a flac`, 50, 20],
  ['sound that outlasts the picture, at 96 kHz', 'long.mkv', `${picture()} ${beep({ seconds: 0.8, rate: 96000 })} -c:v libx264 -c:a pcm_s24le`, 25, 20],
  ['sound that stops early, at 44.1 kHz', 'short.mp4', `${picture({ seconds: 0.8 })} ${beep({ rate: 44100 })} -c:v libx264 -c:a aac`, 25, 20],
])('with %s, picture and sound last equally long', async (_, name, options, rate, frames) => {
  expect(await carry(clip(file(name), options))).toMatchObject({
    format: `192x96 ${rate} progressive`,
    frames,
    samples: (48_000 * frames) / rate,
    flashes: [200],
    beeps: [200],
  });
});

describe("QuickTime's lpcm", () => {
  const options = `${picture()} ${beep({ rate: 96000 })} -c:v prores -c:a pcm_s24le`;
  afterEach(() => vi.unstubAllEnvs());

  test.each([
    ['last', ''],
    ['first', '-movflags faststart'],
  ])('keeps its time, in every pass, with the index %s', async (name, flags) => {
    vi.stubEnv('XDG_CACHE_HOME', file('cache'));
    const source = clip(file(`lpcm *? ${name}.mov`), `${options} ${flags}`.trim());
    expect(await carry(source)).toMatchObject({ samples: 19_200, beeps: [200], warnings: [] });
    const { beeps } = await carry(source, { loop: true }, 30);
    expect(beeps.slice(0, 3)).toEqual([200, 600, 1000]);
  });

  test.skipIf(isInstalled('qtdemux', '1.26.0'))('is refused with no room for its index', () => {
    const source = clip(file('lpcm.mov'), options);
    vi.stubEnv('XDG_CACHE_HOME', source);
    expect(() => probeMedia(source)).toThrow(/lpcm.*ENOTDIR.*XDG_CACHE_HOME/);
  });
});

test('a track that ends at once is warned of', async () => {
  const options = `${picture()} ${beep({ seconds: 0.02 })} -c:v libx264 -c:a pcm_s24le`;
  const { warnings } = await carry(clip(file('cut.mkv'), options));
  expect(warnings).toContainEqual(expect.stringContaining('An audio track ended within'));
});

describe('what RDD 37 cannot signal', () => {
  test('full range becomes video range, with a warning', async () => {
    const halves = picture({ filter: 'drawbox=w=48:c=black:t=fill' });
    const labels = '-color_range pc -colorspace bt709 -color_primaries bt709 -color_trc bt709';
    const sent = await carry(
      clip(file('full.mp4'), halves, '-c:v libx264 -qp 0 -pix_fmt yuvj420p', labels),
    );
    expect([sent.luma(5, 0), sent.luma(5)]).toEqual([BLACK, WHITE]);
    expect(sent.warnings).toEqual([expect.stringMatching(/full range.*converted/)]);
  });

  test.each([
    ['HLG', 'arib-std-b67', 'mp4', 'libx264', /HDR \(HLG\)/],
    ['PQ', 'smpte2084', 'mov', 'v210', /HDR \(PQ\)/],
    ['BT.2020 with no transfer', 'unknown', 'mp4', 'libx264', /does not state its transfer/],
  ])(
    '%s keeps its samples and gamut, with a warning',
    async (_, transfer, type, codec, warning) => {
      const filter = `setparams=colorspace=bt2020nc:color_primaries=bt2020:color_trc=${transfer}`;
      // FFmpeg 5 goes by these options, and FFmpeg 7 by the filter.
      const labels = `-colorspace bt2020nc -color_primaries bt2020 -color_trc ${transfer}`;
      const options = `-c:v ${codec} -pix_fmt yuv422p10le -movflags write_colr ${labels}`;
      const sent = await carry(clip(file(`${transfer}.${type}`), picture({ filter }), options));
      expect([sent.luma(0), sent.caps.colorimetry]).toEqual([GREY, 'bt2020-10']);
      expect(sent.warnings).toEqual([expect.stringMatching(warning)]);
    },
  );
});

describe('--format', () => {
  test('keeps the shape with black borders, and the sync at another rate', async () => {
    const source = clip(
      file('4by3.mov'),
      picture({ size: '128x96' }),
      beep(),
      '-c:v prores -c:a pcm_s24le',
    );
    const sent = await carry(source, { format: '384x216p50' });
    expect(sent).toMatchObject({
      format: '384x216 50 progressive',
      frames: 20,
      flashes: [200],
      beeps: [200],
    });
    expect([42, 48, 330, 336].map((x) => sent.luma(0, x))).toEqual([BLACK, GREY, GREY, BLACK]);
  });

  /** Each field, or each frame at 50 Hz, is 8 steps brighter than the last. */
  const RISING = '-f lavfi -i color=s=192x96:r=50:d=0.16,geq=lum=32+8*N:cb=128:cr=128';
  const STEPS = [0, 1, 2, 3, 4, 5, 6, 7].map((n) => 4 * (32 + 8 * n));
  const BOTTOM_FIRST = `${RISING},interlace=bff:0 -c:v v210 -top 0`;
  const inFields = (sent) =>
    [0, 1, 2, 3].flatMap((n) => [sent.luma(n, 0, 40), sent.luma(n, 0, 41)]);

  test.each([
    ['progressive frames', `${RISING} -c:v v210`],
    ['fields in the other order', BOTTOM_FIRST],
  ])('makes fields, in the order of time, from %s', async (name, options) => {
    const sent = await carry(clip(file(`${name}.mov`), options), { format: '192x96i50' });
    expect([sent.format, ...inFields(sent)]).toEqual(['192x96 25 tff', ...STEPS]);
  });

  test('makes a frame of each field', async () => {
    const sent = await carry(clip(file('fields.mov'), BOTTOM_FIRST), { format: '192x96p50' });
    expect(sent.frames).toBe(8);
    // The rows that the field itself has.
    expect(STEPS.map((_, n) => sent.luma(n, 0, 41 - (n % 2)))).toEqual(STEPS);
  });
});

test.each([
  ['loop.mxf', '-c:v mpeg2video -bf 2 -c:a pcm_s24le'],
  ['loop.mp4', '-c:v libx264 -c:a aac'],
  ['fragments.mp4', '-c:v libx264 -c:a aac -movflags frag_keyframe+empty_moov'],
])('--loop repeats %s without a break in sync', async (name, codecs) => {
  const source = clip(file(name), picture(), beep(), codecs);
  const { flashes, beeps, warnings } = await carry(source, { loop: true }, 50);
  const pass = flashes[1] - flashes[0];
  const expected = [0, 1, 2, 3].map((n) => flashes[0] + n * pass);
  expect([flashes.slice(0, 4), beeps.slice(0, 4), warnings]).toEqual([expected, expected, []]);
  if (name !== 'fragments.mp4') expect(pass).toBe(400);
});

test('--loop repeats a recording', async () => {
  const source = clip(file('once.mov'), picture(), beep(), '-c:v prores -c:a pcm_s24le');
  const once = await sendToFile(file('once'), { source, media: probeMedia(source) });
  const recording = { video: true, audioPids: 1, anc: false };
  const options = { source: file('once.mpegts', once.stream), recording, loop: true };
  const { flashes, beeps } = received((await sendToFile(file('again'), options, 30)).stream);
  expect([flashes.slice(0, 3), beeps.slice(0, 3)]).toEqual(Array(2).fill([200, 600, 1000]));
});

test('a photograph is sent for five seconds', async () => {
  const sent = await carry(clip(file('still.png'), picture({ size: '96x48' }), '-frames:v 1'));
  expect(sent).toMatchObject({ format: '96x48 25 progressive', frames: 125 });
});

test('without probeMedia, a file is sent with its first track', async () => {
  const source = clip(file('plain.mov'), picture(), tracks([[1, 2]]), '-c:v prores -c:a pcm_s24le');
  const { stream } = await sendToFile(file('plain'), { source });
  expect(received(stream)).toMatchObject({ frames: 10, samples: 19_200, levels: [1, 2] });
});

test.for([
  ['built-in', 'jxsenc'],
  ['svt', 'svtjpegxsenc'],
])('1080i MPEG-2 crosses TR-07 with the %s codec', async ([codec, encoder], { skip }) => {
  skip(!hasElement(encoder), `There is no ${encoder}`);
  const source = clip(file('1080i.mxf'), HD, '-c:v mpeg2video -pix_fmt yuv422p', fields('tff'));
  const options = { mapping: 'tr07', codec, source, media: probeMedia(source) };
  const { stream } = await sendToFile(file(codec), options);
  const receiver = receive(tr07depay, stream);
  expect(receiver.caps.find(({ pad }) => pad === 'video')).toMatchObject({
    'field-order': 'top-field-first',
    depth: 10,
  });
  expect(receiver.runner.stats).toMatchObject({ frames: 2, 'frames-damaged': 0 });
  if (codec === 'built-in') expect(analyze(stream).conformant).toBe(true);
});

test('a GIF is sent to its end, or refused where GStreamer would never end it', async () => {
  const source = clip(file('clip.gif'), picture());
  if (isInstalled('avdemux_gif', '1.26.0'))
    expect(await carry(source)).toMatchObject({ frames: 10 });
  else expect(() => probeMedia(source)).toThrow(/cannot play a GIF.*ffmpeg/);
});

test.each([
  [
    'sound.wav',
    () => clip(file('sound.wav'), beep()),
    /no video in it, and a link needs a picture/,
  ],
  [
    'cut.mp4',
    () => file('cut.mp4', Buffer.from('\0\0\0\x10ftypisom\0\0\0\0'.padEnd(999, '\0'))),
    /whole video file/,
  ],
])('%s is refused with the reason', (_, make, reason) => {
  expect(() => probeMedia(make())).toThrow(reason);
});

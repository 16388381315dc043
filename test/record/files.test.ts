/** What `sdifilesink` leaves on the disk, whatever befalls the recording. */
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { afterAll, describe, expect, test } from 'vitest';

import { REAL_DISK } from '../../src/record/disk.js';
import { Refusal } from '../../src/refusal.js';
import { audioCaps, jxsCaps, MOVING, range } from '../support/content.js';
import { scratch } from '../support/files.js';
import { rawVideo } from '../support/gst.js';
import { cut, difference } from '../support/runner.js';
import {
  frameOf,
  joined,
  PERIOD,
  probe,
  readMovie,
  recorderAt,
  soundNumbers,
  soundOf,
} from './support.js';

const file = scratch(afterAll);
const FAULTLESS = { 'frames-held': 0, 'audio-inserted': 0, 'audio-dropped': 0 };

function expectMovie(path, from, to, { height = 8, channels = 2 } = {}) {
  const { video, audio } = readMovie(path);
  expect(difference(video, joined(frameOf, to - from, from, height))).toBe(-1);
  expect(difference(audio, joined(soundOf, to - from, from, channels))).toBe(-1);
}

/** The real disk, with `before(bytes, position, write)` called ahead of each write. */
const watchedDisk = (before) => ({
  create(path, replace) {
    const real = REAL_DISK.create(path, replace);
    const write = real.write.bind(real);
    real.write = (bytes, position) => {
      before(bytes, position, write);
      write(bytes, position);
    };
    return real;
  },
});

describe('a movie', () => {
  test('holds every frame and sample, and says what they are', () => {
    const { runner } = recorderAt(file('whole.mov'), { live: false });
    const scan = 'interlace-mode=interleaved,field-order=bottom-field-first';
    const caps = rawVideo(
      'v210',
      48,
      8,
      `,${scan},colorimetry=bt2100-hlg,pixel-aspect-ratio=16/11`,
    );
    runner.setCaps('video', caps.replace('25/1', '30000/1001')).setCaps('audio', audioCaps(16));
    const timecode = {
      name: 'timecode',
      hours: 10,
      minutes: 11,
      seconds: 12,
      frames: 13,
      flags: 1,
    };
    for (const n of range(6)) runner.push('video', frameOf(n), { metas: [timecode] });
    for (const n of range(6)) runner.push('audio', soundOf(n, 16));
    runner.end();

    expectMovie(file('whole.mov'), 0, 6, { channels: 16 });
    expect(probe(file('whole.mov'), 'stream').streams).toMatchObject([
      {
        ...{ codec_name: 'v210', r_frame_rate: '30000/1001', field_order: 'bt' },
        ...{ sample_aspect_ratio: '16:11', color_transfer: 'arib-std-b67' },
        tags: { timecode: '10:11:12;13' },
      },
      { codec_name: 'pcm_s32le', channels: 16, sample_rate: '48000' },
      { codec_tag_string: 'tmcd' },
    ]);
  });

  test('goes on in the next free number at a new size, or with more channels', () => {
    const recorder = recorderAt(file('take.mov'));
    file('take-2.mov', 'my own');
    recorder.play(0, 50);
    recorder.play(50, 60, { height: 16 });
    recorder.play(60, 70, { height: 16, channels: 8 });
    recorder.runner.end();

    expectMovie(file('take.mov'), 0, 50);
    expectMovie(file('take-3.mov'), 50, 60, { height: 16 });
    expectMovie(file('take-4.mov'), 60, 70, { height: 16, channels: 8 });
    expect(readFileSync(file('take-2.mov'), 'utf8')).toBe('my own');
    expect(recorder.messages.map((message) => message.string('location'))).toEqual([
      file('take-3.mov'),
      file('take-4.mov'),
    ]);
    expect(recorder.runner.stats).toMatchObject({ files: 3, frames: 70, ...FAULTLESS });
  });

  test('cuts a buffer of sound that spans the change at the frame', () => {
    const { runner } = recorderAt(file('span.mov'), { live: false });
    runner.setCaps('audio', audioCaps(2)).addPad('video').push('audio', joined(soundOf, 6));
    for (const n of range(6)) {
      const height = n < 2 ? 8 : 16;
      runner.setCaps('video', rawVideo('v210', 48, height)).push('video', frameOf(n, height));
    }
    runner.end();
    expectMovie(file('span-2.mov'), 2, 6, { height: 16 });
  });

  test('plays up to the last second wherever the process is killed, even inside a write', () => {
    const [path, copies] = [file('killed.mov'), []];
    let stats = () => ({ frames: 0 });
    const disk = watchedDisk((bytes, position, write) => {
      const { frames } = stats();
      const isIndex = Buffer.from(bytes.subarray(4, 8)).toString() === 'moov';
      if (!(frames > 40 && (isIndex || bytes.length === 8)) || copies.length >= 3) return;
      if (isIndex) write(bytes.subarray(0, 100), position);
      copies.push({ frames, copy: file(`killed-at-${copies.length}.mov`) });
      copyFileSync(path, copies.at(-1).copy);
    });
    const recorder = recorderAt(path, { disk });
    stats = () => recorder.runner.stats;
    recorder.play(0, 80);

    expect(copies).toHaveLength(3);
    for (const { frames, copy } of copies) {
      const { video, audio } = readMovie(copy);
      expect(video.length / 1024).toBeGreaterThan(frames - 25);
      expect(difference(video, joined(frameOf, 80))).toBe(video.length);
      expect(audio.length / 8 / 1920).toBeGreaterThan(frames - 25);
      expect(difference(audio, joined(soundOf, 80))).toBe(audio.length);
    }
  });

  test.each([700_000, 872_000])(
    'plays up to the last second when %i bytes fill the disk',
    (room) => {
      const disk = watchedDisk((bytes, position, write) => {
        if (position + bytes.length <= room) return;
        write(bytes.subarray(0, Math.max(0, room - position)), position);
        throw new Refusal('The disk is full.');
      });
      const recorder = recorderAt(file('full.mov'), { disk });
      expect(() => recorder.play(0, 100)).toThrow(/disk is full.*can be played/);

      const { frames } = recorder.runner.stats;
      const { video, audio } = readMovie(file('full.mov'));
      expect(video.length / 1024).toBeGreaterThanOrEqual(frames);
      expect(difference(video, joined(frameOf, 100))).toBe(video.length);
      expect(audio.length / 8 / 1920).toBeGreaterThan(frames - 25);
      expect(difference(audio, joined(soundOf, 100))).toBe(audio.length);
    },
  );

  test('does not wait for sound that never comes, and takes it in sync if it does', () => {
    const recorder = recorderAt(file('late.mov'));
    recorder.runner.addPad('audio');
    recorder.play(0, 50, { channels: 0 });
    expect(readMovie(file('late.mov'), ['video']).video.length / 1024).toBeGreaterThan(25);

    recorder.play(50, 53);
    recorder.runner.end();
    const { audio } = readMovie(file('late.mov'));
    expect(soundNumbers(audio, 53)).toEqual([...Array(50).fill(-1), 50, 51, 52]);
  });

  test('is whole while the signal is lost, and then holds a frame and keeps in sync', () => {
    const recorder = recorderAt(file('outage.mov'));
    recorder.play(0, 20);
    recorder.runner.advanceTo(45 * PERIOD);
    expectMovie(file('outage.mov'), 0, 20);

    recorder.play(70, 73);
    recorder.runner.end();
    const { packets } = probe(file('outage.mov'), 'packet=pts_time', ['-select_streams', 'v']);
    expect(packets.map(({ pts_time }) => Math.round(25 * pts_time))).toEqual([
      ...range(20),
      70,
      71,
      72,
    ]);
    const numbers = soundNumbers(readMovie(file('outage.mov')).audio, 73);
    expect(numbers).toEqual([...range(20), ...Array(50).fill(-1), 70, 71, 72]);
    expect(recorder.runner.stats).toMatchObject({ 'frames-held': 50, 'audio-inserted': 50 * 1920 });
  });

  test("starts with its first frame, and a receiver's silence over an outage keeps it in sync", () => {
    const recorder = recorderAt(file('restart.mov'));
    const { runner } = recorder;
    const fill = (from, to, channels) => {
      runner.advanceTo(to);
      runner.setCaps('audio', audioCaps(channels));
      runner.push('audio', Buffer.alloc(4 * channels * Math.round(48e-6 * (to - from))), {
        time: from,
      });
    };
    runner
      .addPad('video')
      .setCaps('audio', audioCaps(2))
      .push('audio', soundOf(9), { time: -PERIOD });
    recorder.play(0, 5);
    // The sender returns between two frame periods, and then with more channels.
    fill(5 * PERIOD, 40.25 * PERIOD, 2);
    recorder.play(40, 43, { delay: PERIOD / 4 });
    fill(43.25 * PERIOD, 80 * PERIOD, 8);
    recorder.play(80, 83, { channels: 8 });
    runner.end();

    const numbers = soundNumbers(readMovie(file('restart.mov')).audio, 43);
    expect(numbers).toEqual([...range(5), ...Array(35).fill(-1), 40, 41, 42]);
    expectMovie(file('restart-2.mov'), 80, 83, { channels: 8 });
  });

  test('goes on in a new file after a long outage', () => {
    const recorder = recorderAt(file('night.mov'));
    recorder.play(0, 5);
    recorder.play(5, 10, { delay: 3600e9 });
    recorder.runner.end();
    expectMovie(file('night-2.mov'), 5, 10);
  });

  test('loses nothing when both pads step back, or drift', () => {
    const recorder = recorderAt(file('steps.mov'));
    recorder.play(0, 20, { delay: 200e6 });
    for (const n of range(60, 20)) recorder.play(n, n + 1, { delay: n * 40e3 });
    recorder.runner.end();
    expectMovie(file('steps.mov'), 0, 80);
    expect(recorder.runner.stats).toMatchObject(FAULTLESS);
  });
});

describe('bare frames', () => {
  test('v210 goes on in a numbered file, with rows as a reader expects them', () => {
    const recorder = recorderAt(file('take.raw'));
    recorder.play(0, 3, { channels: 0 });
    recorder.play(3, 5, { channels: 0, height: 16 });
    const padded = Buffer.concat(cut(frameOf(5, 16), 128).flatMap((row) => [row, row]));
    const metas = [{ name: 'layout', offsets: [0], strides: [256] }];
    recorder.runner.push('video', padded, { metas });
    expect(readFileSync(file('take.raw'))).toEqual(joined(frameOf, 3));
    expect(readFileSync(file('take-2.raw'))).toEqual(joined(frameOf, 3, 3, 16));
  });

  test('so do codestreams, but not when only their size changes', () => {
    const { runner } = recorderAt(file('take.jxs'));
    const formats = [jxsCaps(), jxsCaps('50/1', ',codestream-length=9'), jxsCaps('25/1')];
    for (const [n, caps] of formats.entries())
      runner.setCaps('video', caps).push('video', MOVING[n]);
    expect(difference(readFileSync(file('take.jxs')), Buffer.concat(MOVING.slice(0, 2)))).toBe(-1);
    expect(difference(readFileSync(file('take-2.jxs')), MOVING[2])).toBe(-1);
    expect(existsSync(file('take-3.jxs'))).toBe(false);
  });
});

test('what cannot be recorded is refused, with the cause', () => {
  expect(() => recorderAt(file('no/such.mov'))).toThrow(/folder does not exist/);
  expect(() => recorderAt('')).toThrow(/Set location/);
  expect(() => recorderAt(file('a.raw')).play(0, 1)).toThrow(/can hold no sound/);
  expect(() => recorderAt(file('a.mov')).runner.setCaps('video', jxsCaps())).toThrow(/Decode it/);
});

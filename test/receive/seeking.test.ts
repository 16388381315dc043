/** A file's duration, and seeks by time, against what playing it from its start gives. */
import { describe, expect, test } from 'vitest';

import { AS_TS, audioCaps, audioNoise, MAPPINGS, range } from '../support/content.js';
import { vector } from '../support/files.js';
import { collect, difference, random } from '../support/runner.js';
import { packetsOf } from '../support/ts.js';

const CHUNK = 30_000;

/** Each part is [frame rate, frames, frame size], and its sound is noise. */
function recordingOf(mapping, parts, start = 0) {
  const { runner, bytes } = collect(mapping.sender, {}, AS_TS);
  runner.setCaps('audio_0', audioCaps(2));
  let [time, samples, number] = [0, 0, 0];
  for (const [rate, count, size] of parts) {
    runner.setCaps('video', mapping.caps(rate, size));
    const period = (1e9 * rate.split('/')[1]) / rate.split('/')[0];
    for (let n = 0; n < count; n++) {
      const due = Math.round(((time + period) * 48) / 1e6) - samples;
      runner.push('video', mapping.frame(++number, size), { time: start + time });
      runner.push('audio_0', audioNoise(2, due, number), { time: start + samples / 48e-6 });
      [time, samples] = [time + period, samples + due];
    }
  }
  runner.end();
  return bytes('src');
}

function playerOf(element, file) {
  let [offset, duration] = [0, undefined];
  const out = collect(
    element,
    {},
    {
      file,
      onReadFrom: (from) => (offset = from),
      onDuration: (value) => (duration = value),
    },
  );
  const play = () => {
    const from = offset;
    out.ended = false;
    for (; offset < file.length && !out.ended; offset += CHUNK)
      out.runner.push('sink', file.subarray(offset, offset + CHUNK));
    out.runner.end();
    const played = { video: out.on('video'), audio: out.bytes('audio_0'), read: offset - from };
    out.buffers.length = 0;
    return played;
  };
  const whole = play();
  const seek = (start, stop = undefined) => (out.runner.seek(start, stop), play());
  return { whole, duration, seek, runner: out.runner };
}

function expectExactSeeks({ whole, duration, seek }, picks = 6) {
  const last = whole.video.at(-1);
  expect(Math.abs(duration - last.time - last.duration)).toBeLessThan(25e3);

  const next = random(whole.video.length);
  const numbers = range(picks).map(() => Math.floor(next() * whole.video.length));
  for (const [n, number] of [0, whole.video.length - 1, ...numbers].entries()) {
    const { time, duration } = whole.video[number];
    const wanted = whole.video.slice(number, number + 2);
    const stop = wanted.at(-1).time + wanted.at(-1).duration;
    const { video } = seek(Math.round(time + (n % 2) * 0.9 * duration), Math.round(stop));
    expect(
      video.map(({ data }) => data.toString('hex')),
      `frame ${number}`,
    ).toEqual(wanted.map(({ data }) => data.toString('hex')));
    expect(Math.abs(video[0].time - time)).toBeLessThan(25e3);
  }
}

describe.each(MAPPINGS)('$name', (mapping) => {
  const open = (...files) => playerOf(mapping.receiver, Buffer.concat(files));

  test('at 59.94 Hz, a seek gives the very frames and samples, and reads little else', () => {
    const file = recordingOf(mapping, [['60000/1001', 300, 256]]);
    const player = open(file);
    expectExactSeeks(player);

    const { audio, read } = player.seek(3e9, 3.5e9);
    expect(difference(audio, player.whole.audio.subarray(8 * 144_000, 8 * 168_000))).toBe(-1);
    expect(read).toBeLessThan(file.length / 4);
    expect(difference(player.seek(0).audio, player.whole.audio)).toBe(-1);
    expect(player.seek(9e9).video).toEqual([]);
    expect(player.runner.stats).toMatchObject({
      ...{ 'frames-damaged': 0, 'frames-lost': 0, 'continuity-errors': 0, 'sync-losses': 0 },
      ...{ 'audio-damaged': 0, 'audio-silence': 0 },
    });
  });

  test('across a change of format and of rate', () => {
    expectExactSeeks(
      open(
        recordingOf(mapping, [
          ['50/1', 60, 256],
          ['25/1', 40, 8192],
        ]),
      ),
    );
  });

  test('across the wrap of the clock', () => {
    const file = recordingOf(mapping, [['50/1', 100, 256]], (2 ** 33 / 90e3 - 1) * 1e9);
    const pcrs = packetsOf(file).flatMap(({ pcr }) => pcr ?? []);
    expect(pcrs.at(-1)).toBeLessThan(pcrs[0]);
    expectExactSeeks(open(file));
  });

  test('in a file that was cut anywhere, and joined to copies of itself', () => {
    const file = recordingOf(mapping, [['50/1', 50, 256]]);
    expectExactSeeks(open(file.subarray(50_001), file, file), 12);
  });
});

test("in GStreamer's own JPEG XS file, whose rate varies", () => {
  expectExactSeeks(playerOf(MAPPINGS[1].receiver, vector('made/gst126-320x192p50.mpegts.gz')));
});

/** A recorder on `Runner`, and its files as FFmpeg and GStreamer read them. */
import { readFileSync } from 'node:fs';
import { expect } from 'vitest';

import { ELEMENTS } from '../../src/elements.js';
import { REAL_DISK } from '../../src/record/disk.js';
import { Recorder } from '../../src/record/recorder.js';
import { audioCaps, audioNoise, range } from '../support/content.js';
import { launch, rawVideo, run } from '../support/gst.js';
import { collect, cut, noise } from '../support/runner.js';

export const PERIOD = 40e6;
const sdifilesink = ELEMENTS.find(({ name }) => name === 'sdifilesink');

export const frameOf = (n, height = 8) => noise(128 * height, n + 1);
export const soundOf = (n, channels = 2) => audioNoise(channels, 1920, n + 1);
export const joined = (make, count, from = 0, ...more) =>
  Buffer.concat(range(count, from).map((n) => make(n, ...more)));

/** `play` gives frames of 48 pixels' width at 25 Hz, each with its sound. */
export function recorderAt(location, { disk = REAL_DISK, live = true } = {}) {
  const create = (host) => new Recorder(host, location, disk);
  const out = collect({ ...sdifilesink, create }, {}, { live });
  const { runner } = out;
  const play = (from, to, { height = 8, channels = 2, delay = 0 } = {}) => {
    runner.setCaps('video', rawVideo('v210', 48, height));
    if (channels) runner.setCaps('audio', audioCaps(channels));
    for (const n of range(to - from, from)) {
      const time = n * PERIOD + delay;
      runner.advanceTo(time);
      if (channels) runner.push('audio', soundOf(n, channels), { time });
      runner.push('video', frameOf(n, height), { time });
    }
  };
  return Object.assign(out, { play });
}

/** The bytes of each track. It fails unless both programs read the same, and without complaint. */
export function readMovie(path, tracks = ['video', 'audio']) {
  const copies = tracks.flatMap((track) => [
    ...['-map', `0:${track[0]}`, '-c', 'copy', '-f', 'data', `${path}.ff-${track}`],
  ]);
  const { status, text } = run('ffmpeg', ['-v', 'error', '-y', '-i', path, ...copies]);
  expect({ status, text }).toEqual({ status: 0, text: '' });
  // `audiorate` would alter sound whose timestamps do not follow on from each other.
  const checks = { video: 'queue', audio: 'queue ! audiorate tolerance=1000' };
  const branches = tracks.map(
    (track) => `d.${track}_0 ! ${checks[track]} ! filesink async=false location=${path}.${track}`,
  );
  launch(`filesrc location=${path} ! qtdemux name=d ${branches.join(' ')}`);

  const movie = Object.fromEntries(
    tracks.map((track) => [track, readFileSync(`${path}.${track}`)]),
  );
  for (const track of tracks)
    expect(movie[track].equals(readFileSync(`${path}.ff-${track}`)), track).toBe(true);
  return movie;
}

export function probe(path, entries, more = []) {
  const args = ['-v', 'error', ...more, '-show_entries', entries, '-of', 'json', path];
  return JSON.parse(run('ffprobe', args).text);
}

/** The number of each frame's worth of sound, or -1 for silence. */
export function soundNumbers(audio, count) {
  const known = range(count).map((n) => soundOf(n));
  return cut(audio, 8 * 1920).map((piece) =>
    piece.some(Boolean) ? (known.findIndex((sound) => sound.equals(piece)) + 1 || NaN) - 1 : -1,
  );
}

/** Clips made by FFmpeg, sent by the real pipeline into a file, and read back. */
import { readFileSync, rmSync } from 'node:fs';

import { Player } from '../../src/cli/player.js';
import { chain, element, Pipeline, rdd37demux, register, sendPipeline } from '../../src/index.js';
import { probeMedia } from '../../src/pipeline/media/probe.js';
import { run, words } from '../support/gst.js';
import { receive } from '../support/runner.js';

register();

export const [BLACK, GREY, WHITE] = [64, 504, 940];

/** Grey, and white from 0.2 s to 0.28 s. */
export const picture = ({ size = '192x96', rate = 25, seconds = 0.4, filter = 'null' } = {}) =>
  `-f lavfi -i color=gray:s=${size}:r=${rate}:d=${seconds},drawbox=c=white:t=fill:enable='between(t,0.199,0.279)',${filter}`;

/** Silence, and a tone from 0.2 s to 0.28 s. */
export const beep = ({ rate = 48000, seconds = 0.4 } = {}) =>
  `-f lavfi -i aevalsrc='between(t,0.2,0.28)*0.5*cos(6283*t)':s=${rate}:d=${seconds}`;

/** A track for each list of levels, which are hundredths of full scale. They follow one picture. */
export const tracks = (levels, seconds = 0.4) =>
  [
    ...levels
      .map((track) => [track].flat().map((level) => level / 100))
      .map((track) => `-f lavfi -i aevalsrc=${track.join('|')}:s=48000:d=${seconds}`),
    ...[0, ...levels].map((_, n) => `-map ${n}`),
  ].join(' ');

export function clip(path, ...options) {
  const { status, text } = run('ffmpeg', ['-v', 'error', '-y', ...words(options.join(' ')), path]);
  if (status !== 0) throw new Error(text);
  return path;
}

/** Plays the pipeline of `send` into a file, to its end or until it has sent so many frames. */
export async function sendToFile(path, options, frames = Infinity) {
  const built = sendPipeline({ mapping: 'rdd37', ...options });
  const toFile = (link) =>
    link.factory === 'st2022sink'
      ? ['video/mpegts', element('filesink', { location: path })]
      : link;
  const player = new Player(
    String(new Pipeline(built.chains.map(({ links }) => chain('', links.flatMap(toFile))))),
  );
  const { warnings } = built;
  await player.play({
    warning: (text) => warnings.push(text),
    tick: () => player.stats('sender').frames >= frames,
  });
  const stream = readFileSync(path);
  rmSync(path);
  return { stream, warnings };
}

/** Where a list turns from false to true. */
const onsets = (states) => states.flatMap((state, n) => (state && !states[n - 1] ? n : []));

function soundOf(receiver) {
  const { channels = 0 } = receiver.caps.findLast(({ pad }) => pad === 'audio_0') ?? {};
  const bytes = receiver.bytes('audio_0');
  const samples = channels && bytes.length / 4 / channels;
  const at = (n, channel = 0) => bytes.readInt32LE(4 * (n * channels + channel)) / 2 ** 31;
  const beeps = [];
  for (let n = 0, last = -Infinity; n < samples; n++) {
    if (Math.abs(at(n)) < 0.25) continue;
    if (n - last > 480) beeps.push(Math.round(n / 48));
    last = n;
  }
  const levels = Array.from(
    { length: channels },
    (_, n) => Math.round(100 * at(samples >> 1, n)) + 0,
  );
  return { samples, beeps, levels };
}

/** What a receiver makes of an RDD 37 stream. Flashes and beeps are in whole milliseconds. */
export function received(stream) {
  const receiver = receive(rdd37demux, stream, { 'audio-pairs': 'all' });
  const caps = receiver.caps.findLast(({ pad }) => pad === 'video');
  const { width, height, framerate } = caps;
  const frames = receiver.on('video');
  /** The luma of a pixel whose column is a multiple of 6. */
  const luma = (frame, x = 6 * Math.floor(width / 12), y = height >> 1) =>
    (frames[frame].data.readUInt32LE(128 * Math.ceil(width / 48) * y + (16 * x) / 6) >> 10) & 1023;
  const period = (1000 * framerate.denominator) / framerate.numerator;
  const scan = { 'top-field-first': 'tff', 'bottom-field-first': 'bff' }[caps['field-order']];
  return {
    caps,
    format: `${width}x${height} ${Number((1000 / period).toFixed(2))} ${scan ?? 'progressive'}`,
    frames: frames.length,
    luma,
    flashes: onsets(frames.map((_, n) => luma(n) > 800)).map((n) => Math.round(n * period)),
    ...soundOf(receiver),
  };
}

/** As `sdi-ts send --source` does it, in RDD 37. */
export async function carry(source, options = {}, frames = Infinity) {
  const { stream, warnings } = await sendToFile(
    `${source}.sent`,
    { source, media: probeMedia(source), ...options },
    frames,
  );
  return { warnings, ...received(stream) };
}

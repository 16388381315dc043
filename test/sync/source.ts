/** `sdisync` on a simulated clock, fed by a source whose every frame and sample is numbered. */
import { makePacket } from '../../src/st2038/packet.js';
import { ELEMENTS } from '../../src/elements.js';
import { collect, random } from '../support/runner.js';

export const sdisync = ELEMENTS.find(({ name }) => name === 'sdisync');
export const MS = 1e6;
export const AUDIO = 'audio/x-raw,format=S32LE,layout=interleaved,rate=48000,channels=2';
export const video = (rate = '25/1', more = '') =>
  `video/x-raw,format=UYVY,width=8,height=2,framerate=${rate}${more}`;

const periodOf = (rate) => (1e9 * Number(rate.split('/')[1])) / Number(rate.split('/')[0]);
export const firstSampleOf = (n, period) => 1 + Math.floor((n * period * 48) / MS + 1e-4);

export const picture = (n) => Buffer.from(new Uint32Array(8).fill(n).buffer);

export function sound(first, end) {
  const samples = new Int32Array(2 * (end - first));
  for (let at = 0; at < samples.length; at++) samples[at] = first + (at >> 1);
  return Buffer.from(samples.buffer);
}

const metasOf = (n) => [
  { name: 'caption', type: 4, data: [n] },
  { name: 'ancillary', field: 0, ...makePacket(0x4107, 13, [n & 255]) },
  { name: 'afd', field: 0, spec: 2, afd: n % 16 },
];

/**
 * Frame n is stamped `stamp(n)` later than its place, and comes `delay(n)` later than usual, which
 * is `early` before its timestamp. `sent(n)` may say 'video', 'audio' or 'nothing'.
 */
export function play({
  rate = '25/1',
  frames = 100,
  ppm = 0,
  start = 500 * MS,
  early = 40 * MS,
  jitter = 0,
  stamp = () => 0,
  delay = () => 0,
  sent = () => 'both',
  after = 0,
  settings = {},
  upstreamLatency = 50 * MS,
} = {}) {
  const period = periodOf(rate);
  const out = collect(sdisync, settings, { upstreamLatency, filters: { video_src: video(rate) } });
  const { runner } = out;
  const next = random(frames);
  const due = [];
  let now = 0;
  runner.advanceTo(start / 2);
  runner.setCaps('video_sink', video(rate)).setCaps('audio_sink', AUDIO);

  for (let n = 0; n < frames; n++) {
    const place = start + (n * period) / (1 + ppm / 1e6);
    const time = place + stamp(n) + jitter * (next() - 0.5);
    due[n] = time + upstreamLatency;
    runner.advanceTo((now = Math.max(now, place - early + delay(n) + jitter * next())));
    const samples = sound(firstSampleOf(n, period), firstSampleOf(n + 1, period));
    if (['both', 'video'].includes(sent(n)))
      runner.push('video_sink', picture(n), { time, metas: metasOf(n) });
    if (['both', 'audio'].includes(sent(n))) runner.push('audio_sink', samples, { time });
  }
  runner.advanceTo(now + after);
  return { ...out, ...outputOf(out), period, due, stats: runner.stats };
}

const BLACK = 0x10801080;

/** `slots` has each frame given, with the sample that plays at its start. `shown` lacks the fill. */
export function outputOf(out) {
  const audio = out.bytes('audio_src');
  const origin = out.on('audio_src')[0].time;
  const stereo = new Int32Array(audio.buffer, audio.byteOffset, audio.length / 4);
  const samples = new Int32Array(stereo.length / 2);
  for (let at = 0; at < samples.length; at++) samples[at] = stereo[2 * at];
  const slots = out.on('video_src').map(({ data, time, metas, flags }) => ({
    time,
    metas,
    flags,
    number: data.readUInt32LE() === BLACK ? undefined : data.readUInt32LE(),
    sample: samples[Math.round(((time - origin) * 48) / MS)],
  }));
  return { samples, slots, shown: slots.filter(({ number }) => number !== undefined) };
}

/** By how much each value fails to be one more than the last, where it does. */
export function jumpsIn(values) {
  const jumps = [];
  for (let at = 1; at < values.length; at++)
    if (values[at] !== values[at - 1] + 1) jumps.push(values[at] - values[at - 1] - 1);
  return jumps;
}

export const faultsOf = ({ stats }) =>
  Object.fromEntries(
    Object.entries(stats).filter(([name, count]) => sdisync.stats[name].fault && count > 0),
  );

/** A programme with all that the status page shows, and a path that can be made to fail. */
import { createSocket } from 'node:dgram';
import { once } from 'node:events';

import { timecodeMeta } from '../../src/host/metas.js';
import { audioCaps, range } from '../support/content.js';

export const RATE = { numerator: 25, denominator: 1 };
const SAMPLES = 1920;

/** A frame's sound: channel n is a tone at -6 n dBFS, and the last pair holds a Dolby E burst. */
export function soundFrame(channels, levelOf = (channel) => -6 * (channel + 1)) {
  const words = new Int32Array(channels * SAMPLES);
  for (const channel of range(channels - 2)) {
    const peak = 2 ** 23 * 10 ** (levelOf(channel) / 20);
    for (const n of range(SAMPLES))
      words[n * channels + channel] = Math.round(peak * Math.sin((Math.PI * n) / 24)) << 8;
  }
  words.set([0x6f872000, 0x54e1f000], 33 * channels - 2);
  words[34 * channels - 2] = 28 << 16;
  return Buffer.from(words.buffer);
}

/** The metas of frame `n`: time code from ten o'clock, and two characters of a roll-up caption. */
export function metasOf(n, caption) {
  const rollUp = [0x14, 0x25];
  const pairs = [rollUp, rollUp, ...caption.match(/..?/g).map((pair) => [...Buffer.from(pair), 0])];
  const [first, second] = pairs[n % pairs.length];
  const time = {
    hours: 10,
    minutes: Math.floor(n / 1500),
    seconds: Math.floor(n / 25) % 60,
    frames: n % 25,
  };
  return [
    { name: 'caption', type: 3, data: [0xfc, first, second] },
    timecodeMeta(time, { rate: RATE, interlaced: false }, false),
  ];
}

/** Plays `frames` frames at 25 Hz into a sender's Runner, and ends it. */
export function play(runner, { caps, frame, frames, caption, channels = 4, levelOf }) {
  const sound = soundFrame(channels, levelOf);
  runner.setCaps('video', caps).setCaps('audio_0', audioCaps(channels));
  for (const n of range(frames)) {
    runner.push('video', frame(n), { time: n * 40e6, metas: metasOf(n, caption) });
    runner.push('audio_0', sound, { time: n * 40e6 });
  }
  runner.end();
}

/** Passes datagrams from one port on loopback to another, but for those that `drops` says. */
export async function relay(from, to) {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 4e6 });
  const path = { drops: () => false, close: () => void socket.close() };
  let count = 0;
  socket.on('message', (data) => path.drops(count++) || socket.send(data, to, '127.0.0.1'));
  await once(socket.bind(from, '127.0.0.1'), 'listening');
  return path;
}

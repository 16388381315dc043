/** Recordings made by earlier releases open exactly. */
import { createHash } from 'node:crypto';
import { afterAll, expect, test } from 'vitest';

import { read, scratch, vector } from '../support/files.js';
import { launch } from '../support/gst.js';

const file = scratch(afterAll);
const md5Of = (name) =>
  createHash('md5')
    .update(read(file(name)))
    .digest('hex');

test.each([
  [
    '8f80fa0-rdd37',
    'rdd37demux',
    '1f44c47e21c88c802eefbeb24a7af13b',
    '601398338ac21f0dea799ca1f8c4b416',
  ],
  [
    '8f80fa0-tr07',
    'tr07depay',
    '221aff9300b9c3c90dd1e3b72ba28d73',
    'd48f8896c4d12662da694740163da58f',
  ],
])('%s', (name, receiver, video, audio) => {
  const recording = file(name, vector(`released/${name}.mpegts.gz`));
  launch(`filesrc location=${recording} ! ${receiver} name=r audio-pairs=all
    r.video ! filesink location=${file('video')} r.audio_0 ! filesink location=${file('audio')}`);
  expect([md5Of('video'), md5Of('audio')]).toEqual([video, audio]);
});

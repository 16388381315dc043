/** GStreamer's bare errors never reach the user. */
import { afterAll, expect, test } from 'vitest';

import { Player } from '../../src/cli/player.js';
import { scratch } from '../support/files.js';
import { clip, picture } from './support.js';

const file = scratch(afterAll);
const movie = clip(file('movie.mov'), picture(), '-c:v prores');
const coarse = clip(file('coarse.mp4'), picture(), '-c:v libx264 -pix_fmt yuv420p');
const FRAMES = 'videotestsrc num-buffers=2 ! video/x-raw,format=I420,width=64,height=32';

async function complaintsOf(description) {
  const texts = [];
  await new Player(description)
    .play({ warning: (text) => texts.push(text), tick: () => texts.length > 0 })
    .catch(({ message }) => texts.push(message));
  return texts.join('\n');
}

const DECODED = `filesrc location=${movie} ! decodebin name=file`;

// prettier-ignore
test.each([
  ['a size that is not taken', `${DECODED} ! queue name=q ! video/x-raw,width=100 ! fakesink`, /file has no stream that q can take.*gives video\/x-raw|formats do not fit.*width=192.*width=100/],
  ['a format that the sender lacks', `filesrc location=${coarse} ! qtdemux ! h264parse ! avdec_h264 ! rdd37mux ! fakesink`, /I420.*videoconvert/],
  ['bytes with no format', `filesrc location=${movie} ! videoconvert name=c ! fakesink`, /formats do not fit.*no stated format.*parser/],
  ['a track that is not there', `${DECODED} ! video/x-raw ! fakesink file. ! audio/x-raw ! fakesink async=false`, /file has no stream that .* can take.*gives video\/x-raw/],
  ['a full disk', `${FRAMES} ! filesink location=/dev/full buffer-mode=unbuffered`, /^The disk is full/],
  ['a stream that goes nowhere', `${FRAMES} ! tee name=t`, /Nothing takes/],
])('%s', async (_, description, explanation) => {
  const text = await complaintsOf(description);
  expect(text).toMatch(explanation);
  expect(text).not.toMatch(/not.negotiated|not-linked|Internal data|Delayed linking/);
});

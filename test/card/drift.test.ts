/**
 * Two cards 900 ppm apart, in real time, on a machine that is doing nothing else. It runs only with
 * SECONDS_CARD set, as in SECONDS_CARD=300. test/sync/timing.test.ts does the same on a simulated clock.
 */
import { describe, expect, test } from 'vitest';

import { startSdi } from '../support/cli.js';
import { sleep } from '../support/gst.js';
import { freePort } from '../support/udp.js';
import { jumpsIn } from '../sync/source.js';
import { ALL_DATA, captionsOf, MAPPINGS, soundOffsets, stretchOn, virtualCard } from './rig.js';

const SECONDS = Number(process.env.SECONDS_CARD ?? 0);
const timeout = 1000 * (SECONDS + 60);

describe.skipIf(SECONDS === 0).each(MAPPINGS)('%s', (mapping) => {
  test.for([900, -900])('the input is %i ppm faster', { timeout }, async (ppm) => {
    const port = await freePort();
    const input = virtualCard({ ...ALL_DATA, PPM: String(ppm / 2) });
    const output = virtualCard({ PPM: String(-ppm / 2) });
    const ends = [
      startSdi(`receive ${port} --output decklink`, { ...output, timeout }),
      startSdi(`send ${port} -s decklink -f pal -c 16 -m ${mapping}`, { ...input, timeout }),
    ];
    const [first] = await stretchOn(output, 25);
    await sleep(1000 * SECONDS);
    const end = output.named('frame').at(-1).time;
    const frames = output.named('frame', first.at).filter(({ time }) => time < end);
    const sounds = output.named('audio').filter(({ time }) => time >= first.time && time < end);
    for (const each of ends) console.log((await each.stop()).text);

    const slips = jumpsIn(frames.map(({ number }) => number));
    const cuts = sounds.slice(1).flatMap((sound, n) => sound.first - sounds[n].last - 1 || []);
    const offsets = soundOffsets(input, output, frames, 'plays_at');
    const late = frames.filter(({ lead }) => lead < 0).length;
    const underruns = sounds.filter(({ underrun }) => underrun > 0).length;
    console.log({ frames: frames.length, slips, cuts, offsets: new Set(offsets), late, underruns });

    expect(new Set(slips)).toEqual(new Set([Math.sign(ppm)]));
    expect(Math.abs(slips.length - (frames.length * Math.abs(ppm)) / 1e6)).toBeLessThan(1.5);
    expect(cuts).toEqual(slips.map((slip) => 1920 * slip));
    expect(Math.max(...offsets.map(Math.abs))).toBeLessThanOrEqual(1);
    expect(jumpsIn(frames.flatMap(captionsOf))).toEqual([]);
    expect({ late, underruns }).toEqual({ late: 0, underruns: 0 });
  });
});

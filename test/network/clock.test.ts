import { expect, test } from 'vitest';

import { heapInUse } from '../../src/memory/heap.js';
import { ProgramClock } from '../../src/receive/program-clock.js';
import { audioCaps, MAPPINGS } from '../support/content.js';
import { Link, MS } from '../support/link.js';
import { random } from '../support/runner.js';

const HOUR = 3600e9;
const WRAP = 2 ** 33 / 9e-5;

test.each([100, -100])(
  'with clocks %i ppm apart and 5 ms of jitter, 27 hours of PCRs are followed',
  (ppm) => {
    const clock = new ProgramClock(
      { live: true, ownClock: false, runningTime: (time) => time },
      50 * MS,
    );
    const next = random(27);
    let [worstEarly, worstSettled] = [0, 0];
    for (let time = 0; time < 27 * HOUR; time += 20 * MS) {
      const earliest = time * (1 + ppm * 1e-6) + 7e9;
      clock.arrival = earliest + next() * 5 * MS;
      clock.pcr(Math.round((time % WRAP) * 0.027), false);
      const error = Math.abs(
        clock.runningTime(clock.timeOf(Math.round((time % WRAP) * 9e-5))) - earliest,
      );
      if (time > 600e9) worstSettled = Math.max(worstSettled, error);
      else if (time > 1e9) worstEarly = Math.max(worstEarly, error);
    }
    expect(worstEarly).toBeLessThan(MS);
    expect(worstSettled).toBeLessThan(0.25 * MS);
    expect(clock.offsetPpm).toBeCloseTo(-ppm, 0);
  },
);

test("a pipeline on the receiver's own clock gets the sender's rate, and even timestamps", () => {
  let [rate, local] = [1, 0];
  const clock = new ProgramClock(
    {
      live: true,
      ownClock: true,
      runningTime: (time) => time,
      setClockRate: (value) => (rate = value),
    },
    50 * MS,
  );
  const next = random(28);
  const offsets = [];
  for (let time = 0; time < HOUR; time += 20 * MS, local += 20 * MS * 1.0001 * rate) {
    clock.arrival = local + next() * 5 * MS;
    clock.pcr(time * 0.027, false);
    if (time > 2e9) offsets.push(clock.runningTime(clock.timeOf(time * 9e-5)) - time);
  }
  expect((rate * 1.0001 - 1) * 1e6).toBeCloseTo(0, -1);
  expect(offsets.at(-1)).toBeCloseTo(offsets[0], 0);
  expect(Math.abs(local - HOUR)).toBeLessThan(MS);
});

/** `HOURS=27 npx vitest run clock` is the long form. The stream wraps halfway through. */
const DURATION = Number(process.env.HOURS ?? 0.2) * HOUR;

test.each(MAPPINGS)(
  '$name does not grow in latency or memory, nor drift in lip-sync',
  { timeout: 3_600_000 },
  (mapping) => {
    const PERIOD = 200 * MS;
    const seen = {
      frames: 0,
      samples: 0,
      picture: 0,
      lipSync: 0,
      least: Infinity,
      most: -Infinity,
    };
    const onBuffer = (pad, data, { time }) => {
      if (pad === 'video') {
        const latency = (seen.picture = time) - link.localTime(seen.frames++ * PERIOD);
        // The first minute goes to finding the clock.
        if (seen.frames * PERIOD > 60e9)
          Object.assign(seen, {
            least: Math.min(seen.least, latency),
            most: Math.max(seen.most, latency),
          });
      } else {
        // Measured against the latest picture, in the sender's time.
        const expected =
          seen.picture + link.localTime((seen.samples * 1e9) / 48000 - (seen.frames - 1) * PERIOD);
        if (seen.frames > 300) seen.lipSync = Math.max(seen.lipSync, Math.abs(time - expected));
        seen.samples += data.length / 8;
      }
    };
    const next = random(29);
    const link = new Link(mapping, {
      ppm: 100,
      network: () => [['sink', next() * 5 * MS]],
      options: { onBuffer },
      record: false,
    });
    link
      .startSender({}, WRAP - DURATION / 2)
      .setCaps('video', mapping.caps('5/1'))
      .setCaps('audio_0', audioCaps(2));

    const [frame, sound] = [mapping.frame(1), Buffer.alloc(9600 * 8)];
    const memory = [];
    for (let n = 0; n < DURATION / PERIOD; n++) {
      link.runTo(n * PERIOD);
      link.push('audio_0', sound);
      link.push('video', frame);
      if (n % (DURATION / PERIOD / 4) === 300) {
        globalThis.gc();
        memory.push({ heap: heapInUse(), objects: process.memoryUsage().heapUsed });
      }
    }
    link.finish();

    expect(seen).toMatchObject({ frames: DURATION / PERIOD, samples: DURATION * 48e-6 });
    expect(link.stats).toMatchObject({ lost: 0, 'audio-silence': 0, 'signal-losses': 0 });
    expect(link.stats['clock-offset']).toBeCloseTo(-100, -1);
    expect(seen.most - seen.least).toBeLessThan(MS / 2);
    expect(seen.lipSync).toBeLessThan(0.1 * MS);
    expect(memory.at(-1).heap - memory[0].heap).toBeLessThan(100_000);
    expect(memory.at(-1).objects - memory[0].objects).toBeLessThan(2_000_000);
  },
);

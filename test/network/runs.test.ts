import fc from 'fast-check';
import { expect, test } from 'vitest';

import { AS_RTP, MAPPINGS, range } from '../support/content.js';
import { collect, random } from '../support/runner.js';

const MS = 1e6;
const SIZE = 128 * 1024;

function sent(mapping, carriage) {
  const options = carriage === 'ts' ? { filters: { src: 'video/mpegts' } } : AS_RTP;
  const fec = carriage === 'fec' ? { 'fec-columns': 5, 'fec-rows': 5 } : {};
  const sender = collect(mapping.sender, { 'seqnum-offset': 65_400, ssrc: 7, ...fec }, options);
  sender.runner.setCaps('video', mapping.caps('50/1', SIZE));
  for (const n of range(6))
    sender.runner.push('video', mapping.frame(n, SIZE), { time: n * 20 * MS });
  sender.runner.end();
  return { datagrams: sender.on('src'), fec: [...sender.on('fec_0'), ...sender.on('fec_1')] };
}

/** Runs of datagrams, a few of them lost, repeated, swapped, damaged or on the other path. */
function runsOf(datagrams, seed, trouble) {
  const next = random(seed);
  const arriving = datagrams.flatMap((datagram) => {
    if (next() > trouble) return [datagram];
    const data = Buffer.from(datagram.data);
    data[Math.floor(13 * next())] ^= 1 << Math.floor(8 * next());
    const earlier = datagrams[Math.floor(next() * datagrams.indexOf(datagram))];
    return [[], [datagram, datagram], [datagram, earlier], [{ data }]][Math.floor(4 * next())];
  });

  const runs = [];
  for (let at = 0, count; at < arriving.length; at += count) {
    count = 1 + Math.floor(40 * next());
    const some = arriving.slice(at, at + count).map(({ data }) => data);
    const time = (at / arriving.length) * 120 * MS;
    runs.push({ pad: next() < trouble ? 'backup' : 'sink', data: Buffer.concat(some), time });
  }
  return runs;
}

const CASES = MAPPINGS.flatMap((mapping) =>
  ['rtp', 'fec', 'ts'].map((carriage) => ({ name: mapping.name, mapping, carriage })),
);

test.each(CASES)('$name, $carriage: runs are read as single datagrams are', (kind) => {
  const { mapping, carriage } = kind;
  const { datagrams, fec } = sent(mapping, carriage);
  let [passed, recovered] = [0, 0];

  const receive = (runs, live, fast) => {
    const create = (...args) => {
      const processor = mapping.receiver.create(...args);
      const run = processor.run.bind(processor);
      processor.run = (...input) => {
        const taken = fast ? run(...input) : 0;
        passed += taken;
        return taken;
      };
      return processor;
    };
    const { runner, on } = collect({ ...mapping.receiver, create }, { latency: 5 }, { live });
    for (const { pad } of fec) runner.addPad(pad);
    for (const { pad, data, time } of [...runs, ...fec].sort((a, b) => a.time - b.time)) {
      runner.advanceTo(time);
      runner.push(pad, data, {
        time,
        stride: pad.startsWith('fec') ? 0 : datagrams[0].data.length,
      });
    }
    runner.end();
    const frames = on('video').map(({ data, time, flags }) => [data.toString('hex'), time, flags]);
    recovered += runner.stats.recovered;
    return { frames, stats: runner.stats };
  };

  const cases = fc.tuple(fc.nat(), fc.constantFrom(0, 0.005, 0.02), fc.boolean());
  const property = fc.property(cases, ([seed, trouble, live]) => {
    const runs = runsOf(datagrams, seed, trouble);
    expect(receive(runs, live, true)).toEqual(receive(runs, live, false));
  });
  fc.assert(property, { seed: 2022, numRuns: 15 });
  expect(passed).toBeGreaterThan(5 * datagrams.length);
  expect(recovered > 0).toBe(carriage === 'fec');
});

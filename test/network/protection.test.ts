import fc from 'fast-check';
import { describe, expect, test } from 'vitest';

import { tr07pay } from '../../src/elements.js';
import { Block, heap } from '../../src/memory/heap.js';
import { RtpReceiver } from '../../src/st2022/rtp-receiver.js';
import { MAPPINGS, range } from '../support/content.js';
import { Link, MS } from '../support/link.js';
import { collect, random } from '../support/runner.js';

const FEC = { 'fec-columns': 10, 'fec-rows': 10 };
const FEC_PADS = ['fec_0', 'fec_1'];
const BIG = { size: 256 * 1024 };
const [RDD37] = MAPPINGS;

/** How many datagrams stay lost when rows and columns have mended all they can. */
function beyondRepair(total, arrived, fecArrived, columns, rows) {
  const have = range(total).map((n) => arrived.has(n));
  const groups = [...fecArrived].map((key) => {
    const [isRow, base] = key.split(':').map(Number);
    return range(isRow ? columns : rows).map((n) => base + n * (isRow ? 1 : columns));
  });
  for (let mended = true; mended;) {
    mended = false;
    for (const lost of groups.map((group) => group.filter((n) => !have[n]))) {
      if (lost.length === 1) mended = have[lost[0]] = true;
    }
  }
  // Nobody can know of a loss after the last datagram that there is.
  return have.slice(0, have.lastIndexOf(true)).filter((had) => !had).length;
}

describe.each(MAPPINGS)('$name', (mapping) => {
  test('5 % loss on each of two paths 33 ms apart, with 10×10 FEC, costs nothing', () => {
    const next = random(1);
    const network = ({ pad }) =>
      [
        [pad, MS],
        pad === 'sink' ? ['backup', 34 * MS] : [pad === 'fec_0' ? 'fec_2' : 'fec_3', 34 * MS],
      ].filter(() => next() > 0.05);
    const link = new Link(mapping, {
      send: FEC,
      receive: { latency: 70 },
      pads: ['backup', ...FEC_PADS],
      network,
    })
      .play(0, 60, BIG)
      .finish();

    expect(link.frames(60, BIG.size)).toEqual(range(60));
    expect(link.stats).toMatchObject({
      unrecovered: 0,
      'frames-damaged': 0,
      duplicates: 0,
      strays: 0,
    });
    expect(link.stats['path-difference']).toBeCloseTo(33, 1);
    for (const path of ['sink', 'backup'])
      expect(link.stats[`${path}-lost`] / link.stats[`${path}-received`]).toBeCloseTo(0.053, 1);
  });

  test.each(['sink', 'backup'])(
    'cutting and mending the %s path is no hit, not even in time',
    (cut) => {
      const network = ({ time }) =>
        [
          ['sink', MS],
          ['backup', 34 * MS],
        ].filter(([pad]) => pad !== cut || time < 1500 * MS || time > 4500 * MS);
      const link = new Link(mapping, { send: { 'mux-rate': 30e6 }, pads: ['backup'], network })
        .play(0, 300)
        .finish();
      expect(link.frames(300)).toEqual(range(300));
      const times = link.receiver.on('video').map(({ time }) => time);
      for (const n of range(299))
        expect(Math.abs(times[n + 1] - times[n] - 20 * MS)).toBeLessThan(0.5 * MS);
    },
  );
});

test('FEC recovers all that is possible in theory', () => {
  const matrices = fc.constantFrom([10, 10], [4, 4], [20, 5], [5, 20], [2, 8], [8, 0]);
  const property = fc.property(
    matrices,
    fc.constantFrom(0.02, 0.1, 0.25),
    fc.nat(),
    ([columns, rows], loss, seed) => {
      const next = random(seed);
      const [arrived, fecArrived] = [new Set(), new Set()];
      const network = ({ pad, number, data }) => {
        if (number !== 0 && next() < loss) return [];
        if (pad === 'sink') arrived.add(number);
        else fecArrived.add(`${Number(pad === 'fec_1')}:${(data.readUInt16BE(12) + 36) & 0xffff}`);
        return [[pad, MS + next() * MS]];
      };
      const send = { 'fec-columns': columns, 'fec-rows': rows, 'seqnum-offset': 65500 };
      const link = new Link(RDD37, { send, pads: FEC_PADS, network }).play(0, 6, BIG).finish();

      const total = link.sent.filter(({ pad }) => pad === 'sink').length;
      expect(total % (columns * (rows || 1))).toBe(0);
      expect(link.stats.unrecovered).toBe(beyondRepair(total, arrived, fecArrived, columns, rows));
    },
  );
  fc.assert(property, { seed: 2022, numRuns: 40 });
});

test('the very first and the very last datagrams are recovered', () => {
  const total = new Link(RDD37, { send: FEC })
    .play(0, 3, BIG)
    .finish()
    .sent.filter(({ pad }) => pad === 'sink').length;
  const network = ({ pad, number }) =>
    number === 0 || number === 1 || number === total - 1 ? [] : [[pad, MS]];
  const link = new Link(RDD37, { send: FEC, pads: FEC_PADS, network }).play(0, 3, BIG).finish();
  expect(link.frames(3, BIG.size)).toEqual([0, 1, 2]);
  expect(link.stats).toMatchObject({ recovered: 3, unrecovered: 0 });
});

test('FEC that overtakes the first datagram is used', () => {
  const network = ({ pad, number }) => (number === 5 ? [] : [[pad, pad === 'sink' ? 30 * MS : MS]]);
  const link = new Link(RDD37, { send: FEC, pads: FEC_PADS, network }).play(0, 3, BIG).finish();
  expect(link.stats).toMatchObject({ recovered: 1, unrecovered: 0 });
});

test('a receiver without FEC pads plays the stream', () => {
  const network = ({ pad }) => (pad === 'sink' ? [[pad, MS]] : []);
  expect(new Link(RDD37, { send: FEC, network }).play(0, 9).finish().frames(9)).toEqual(range(9));
});

test.each([
  [21, 4],
  [10, 3],
  [11, 10],
  [3, 0],
  [0, 5],
])('a matrix of %i by %i is refused', (columns, rows) => {
  expect(() => collect(tr07pay, { 'fec-columns': columns, 'fec-rows': rows })).toThrow(/20/);
});

test('reordering and duplicates are mended within the latency', () => {
  const next = random(5);
  const network = () => range(next() < 0.1 ? 2 : 1).map(() => ['sink', next() * 30 * MS]);
  const link = new Link(RDD37, { network }).play(0, 20, BIG);
  expect(link.stats.jitter).toBeGreaterThan(5);
  link.finish();
  expect(link.frames(20, BIG.size)).toEqual(range(20));
  expect(link.stats).toMatchObject({ lost: 0, 'sink-lost': 0, strays: 0 });
  expect(link.stats.reordered).toBeGreaterThan(1000);
  expect(link.stats.duplicates).toBe(link.stats.received - link.sent.length);
});

test.each([[[]], [['backup', ...FEC_PADS]]])(
  'datagrams in order do not wait, with pads %j idle',
  (pads) => {
    const link = new Link(RDD37, { receive: { latency: 500 }, pads }).play(0, 1, BIG);
    link.runTo(42 * MS);
    expect(link.frames(1, BIG.size)).toEqual([0]);
    expect(link.receiver.runner.latency).toBe(500 * MS);
  },
);

test('a hole is given up after the latency, and no sooner', () => {
  const link = new Link(RDD37, {
    network: ({ number }) => (number === 100 ? [] : [['sink', 0]]),
  }).play(0, 4, BIG);
  const noticed = link.sent[101].time + 20 * MS;
  link.runTo(noticed + 49 * MS);
  expect(link.stats.frames).toBe(0);
  link.runTo(noticed + 51 * MS);
  expect(link.stats).toMatchObject({ frames: 3, 'frames-damaged': 1, unrecovered: 1 });
});

describe('where sequence numbers wrap faster than the paths differ', () => {
  /** Tiny datagrams at a high rate, each holding its own number. */
  function merge(rate, count, deliver) {
    const out = { next: undefined, wrong: 0, missing: 0 };
    const sink = {
      datagram(data) {
        const number = Buffer.from(data.buffer, data.byteOffset).readUInt32BE(16);
        if (number !== (out.next ?? number)) out.wrong++;
        out.next = number + 1;
      },
      missing(lost) {
        out.missing += lost;
        out.next += lost;
      },
      restart: () => out.wrong++,
    };
    const receiver = new RtpReceiver(
      { live: true, latency: 160 * MS, depth: 200_000, fec: true },
      sink,
    );
    const block = Block.allocate(200);
    const data = Buffer.from(block.bytes.buffer, block.address, 200);
    const make = (n) => {
      data.fill(0).write('8021', 'hex');
      data.writeUInt16BE(n & 0xffff, 2);
      data.writeUInt32BE((Math.round((n * 90_000) / rate) + 0xffffc000) >>> 0, 4);
      data[12] = 0x47;
      data.writeUInt32BE(n, 16);
      return data;
    };
    for (let n = 0; n < count; n++) {
      const now = (n * 1e9) / rate;
      deliver(
        n,
        (path, number) =>
          number >= 0 && receiver.media(receiver.paths[path], make(number), now, now),
        receiver,
        make,
      );
      if (n % 64 === 0) receiver.advance(now);
    }
    receiver.drain((count * 1e9) / rate);
    const { counts } = receiver;
    receiver.close();
    return { ...out, ...counts };
  }

  test.each([247_000, 986_000])('class C at %i datagrams a second is hitless', (rate) => {
    const lag = Math.round(0.15 * rate);
    const lost = (n) =>
      n > 1000 && n < rate * 0.6 && (n % 17 === 0 || (n > 0.3 * rate && n < 0.5 * rate));
    const result = merge(rate, rate, (n, give) => {
      if (!lost(n)) give(0, n);
      give(1, n - lag);
    });
    expect(result).toMatchObject({ next: rate, wrong: 0, missing: 0, strays: 0 });
  });

  test('a path that leads may join late', () => {
    const result = merge(247_000, 200_000, (n, give) => {
      if (n > 5000) give(0, n + 37_000);
      if (n < 100_000) give(1, n);
    });
    expect(result).toMatchObject({ next: 237_000, wrong: 0, missing: 0 });
  });

  test.each([
    ['the sending time', true],
    ['no timestamp', false],
  ])('FEC from a lap earlier, with %s, is never used', (_, stamped) => {
    const slot = Block.allocate(216);
    const rowOf = (base, make) => {
      const packet = Buffer.alloc(216);
      for (const n of range(10, base)) make(n).forEach((byte, at) => (packet[16 + at] ^= byte));
      packet.write('8060', 'hex');
      packet.writeUInt16BE((base / 10) & 0xffff, 2);
      packet.writeUInt32BE(stamped ? make(base + 9).readUInt32BE(4) : 0, 4);
      packet.writeUInt32BE((base & 0xffff) * 0x10000, 12);
      packet.write('80000000', 16, 'hex');
      packet.write('40010a00', 24, 'hex');
      heap.set(packet, slot.address);
      return slot.bytes;
    };
    // After the first lap the true FEC stops, and only that of 65536 datagrams before comes.
    const result = merge(247_000, 100_000, (n, give, receiver, make) => {
      if (n % 1000 !== 503) give(0, n);
      if (n < 70_000 && n % 10 === 9) receiver.fec('fec', rowOf(n - 9, make));
      if (n >= 70_000 && n % 1000 === 515) receiver.fec('fec', rowOf(n - 65536 - 19, make));
    });
    expect(result).toMatchObject({ wrong: 0, recovered: 70, missing: 30 });
  });
});

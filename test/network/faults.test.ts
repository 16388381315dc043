import { describe, expect, test } from 'vitest';

import { BufferFlag } from '../../src/host/processor.js';
import { audioCaps, audioNoise, MAPPINGS, range } from '../support/content.js';
import { Link, MS } from '../support/link.js';
import { collect, cut, difference, noise, random, receive } from '../support/runner.js';
import { packetsOf, pcrError, steps } from '../support/ts.js';

const BIG = { size: 256 * 1024 };
/** At the least rate for tiny pictures, one datagram lasts 10 ms, which blurs the timing. */
const BRISK = { 'mux-rate': 30e6 };
const SOUND = cut(audioNoise(2, 960 * 700), 7680);
const audio = (n) => SOUND[n];
const messagesOf = (link) => link.receiver.messages.map(({ name }) => name);

/** The stream left at one rate throughout, with PCRs. */
function expectSteady(link) {
  const stream = Buffer.concat(link.sent.map(({ data }) => data.subarray(12)));
  const pcrs = packetsOf(stream).flatMap(({ pcr }) => pcr ?? []);
  expect(pcrError(stream, link.sender.runner.stats.rate)).toBeLessThan(50);
  expect(Math.max(...steps(pcrs)) / 27e3).toBeLessThan(40);
}

/** Each frame's sound is where its picture is. */
function expectInSync(link, count) {
  const pictures = link.receiver.on('video');
  const sound = link.receiver.bytes('audio_0');
  const buffers = link.receiver.on('audio_0');
  link.frames(count).forEach((n, index) => {
    let at = sound.indexOf(SOUND[n].subarray(0, 64));
    const { time, data } = buffers.find((buffer) => (at -= buffer.data.length) < 0);
    const heard = time + ((at + data.length) / 8 / 48) * MS;
    expect(Math.abs(heard - pictures[index].time)).toBeLessThan(0.5 * MS);
  });
}

describe.each(MAPPINGS)('$name', (mapping) => {
  test.each([
    ['the video stalls for 500 ms', (n) => n >= 50 && n < 75],
    ['one frame in 100 is dropped', (n) => n % 100 === 50],
  ])('when %s, the rate holds and the audio goes on', (_, skip) => {
    const link = new Link(mapping, { send: BRISK }).play(0, 200, { audio, skip }).finish();
    expectSteady(link);
    expect(link.frames(200)).toEqual(range(200).filter((n) => !skip(n)));
    expect(difference(link.receiver.bytes('audio_0'), Buffer.concat(SOUND.slice(0, 200)))).toBe(-1);
    expectInSync(link, 200);
    expect(link.sender.runner.stats).toMatchObject({
      'frames-missing': range(200).filter(skip).length,
      'frames-late': 0,
    });
  });

  test('when all input stalls for 500 ms, it comes back in sync', () => {
    const skip = (n) => n >= 50 && n < 75;
    const link = new Link(mapping, { send: BRISK }).play(0, 60, {
      audio: (n) => !skip(n) && audio(n),
      skip,
    });
    expect(link.sent.at(-1).time).toBeGreaterThan(link.now - 20 * MS);
    link.play(60, 120, { audio: (n) => !skip(n) && audio(n), skip }).finish();

    expectSteady(link);
    expect(
      difference(
        link.receiver.bytes('audio_0'),
        Buffer.concat(SOUND.slice(0, 120)).fill(0, 50 * 7680, 75 * 7680),
      ),
    ).toBe(-1);
    expectInSync(link, 120);
    expect(messagesOf(link)).toEqual(['signal-found']);
  });

  describe('when the first 600 ms arrive in one burst', () => {
    const play = (settings) => {
      const network = ({ pad, time }) => [[pad, Math.max(MS, 600 * MS - time)]];
      return new Link(mapping, { send: BRISK, receive: settings, network })
        .play(0, 100, { audio })
        .finish();
    };

    test('they leave no delay', () => {
      const last = play({}).receiver.on('video').at(-1);
      expect(last.time - 99 * 20 * MS).toBeLessThan(100 * MS);
    });

    test('a recording with keep-backlog has every sample, in sync', () => {
      const { receiver } = play({ 'keep-backlog': true });
      const recorder = collect(mapping.sender, { latency: 1000 }, { live: true });
      recorder.runner.setCaps('video', mapping.caps('50/1', 256)).setCaps('audio_0', audioCaps(2));
      for (const { pad, data, time } of receiver.buffers) recorder.runner.push(pad, data, { time });
      recorder.runner.end();

      const recording = receive(
        mapping.receiver,
        recorder.on('src').map(({ data }) => data),
      );
      expect(difference(recording.bytes('audio_0'), Buffer.concat(SOUND.slice(0, 100)))).toBe(-1);
      expect(recording.on('video')).toHaveLength(100);
      expect(recording.on('video')[0].time).toBeCloseTo(recording.on('audio_0')[0].time, -5);
    });
  });

  test('frames that were held up for 500 ms are dropped, and add no delay', () => {
    const link = new Link(mapping).play(0, 75, { ...BIG, skip: (n) => n >= 50 });
    for (const n of range(25, 50)) link.push('video', mapping.frame(n, BIG.size), n * 20 * MS);
    link.play(75, 100, BIG).finish();
    expect(link.frames(100, BIG.size).slice(-25)).toEqual(range(25, 75));
    expect(link.sender.runner.stats['frames-dropped']).toBeGreaterThan(20);
    expect(link.sender.runner.stats['frames-late']).toBe(0);
  });

  test.each([
    ['a new SSRC', {}, 3600e9],
    ['the same SSRC and numbers', { ssrc: 0, 'seqnum-offset': 0 }, 0],
  ])('a sender that starts again with %s is followed from its first frame', (_, send, origin) => {
    const link = new Link(mapping, { send: { ...send, ...BRISK } }).play(0, 150);
    link.runTo(3000 * MS);
    link.startSender({}, origin);
    link.play(150, 156);
    expect(link.frames(160).at(-1)).toBeGreaterThanOrEqual(153);

    link.play(156, 200).finish();
    expect(link.frames(200)).toEqual(range(200));
    expect(link.stats).toMatchObject({ restarts: 1, strays: 0 });
    for (const step of steps(link.receiver.on('video').map(({ time }) => time)))
      expect(step / MS).toBeCloseTo(20, 0);
  });

  test('after a burst of 5,000 lost datagrams it is back within two frames and the latency', () => {
    const link = new Link(mapping, {
      network: ({ number }) => (number >= 1000 && number < 6000 ? [] : [['sink', 0]]),
    }).play(0, 32, BIG);
    const resumed = link.sent[6000].time;
    link.play(32, Math.ceil(resumed / (20 * MS)) + 3, BIG).runTo(resumed + (20 + 40 + 50) * MS);
    expect(link.frames(40, BIG.size)).toContain(Math.ceil(resumed / (20 * MS)));
    expect(link.stats.unrecovered).toBe(5000);
  });

  test('a change of format costs no frame', () => {
    const link = new Link(mapping).play(0, 10).play(10, 20, { size: 4096 }).finish();
    expect(link.frames(20).slice(0, 10)).toEqual(range(10));
    expect(link.frames(20, 4096).slice(10)).toEqual(range(10, 10));
  });

  test('a ten-second outage is announced, survived, and filled with silence', () => {
    const network = ({ time }) => (time >= 1000 * MS && time < 11_000 * MS ? [] : [['sink', MS]]);
    const link = new Link(mapping, { network, send: BRISK }).play(0, 556, { audio });
    expect(messagesOf(link)).toEqual(['signal-found', 'signal-lost', 'signal-found']);
    expect(link.frames(556)).toContain(551);

    link.play(556, 600, { audio }).finish();
    expect(link.frames(600).slice(-49)).toEqual(range(49, 551));
    expect(link.receiver.bytes('audio_0')).toHaveLength(600 * 7680);
    expect(link.receiver.on('video').at(-1).time - link.receiver.on('video')[0].time).toBeCloseTo(
      599 * 20 * MS,
      -6,
    );
    expect(link.stats).toMatchObject({ 'signal-losses': 1, restarts: 0 });
  });

  test.each([{}, { ssrc: 0 }])(
    'strays and a second sender (%j) do not disturb the locked stream',
    (send) => {
      const rival = new Link(mapping, { send: { ...send, 'seqnum-offset': 30 } });
      rival.startSender({}, 77e9);
      rival.play(0, 100, { size: 512 });

      // The locked stream pauses for 200 ms, which must not hand the receiver to the rival.
      const link = new Link(mapping, {
        send: { ...send, 'seqnum-offset': 0 },
        network: ({ time }) => [['sink', time > 1e9 && time < 1.2e9 ? 1.2e9 - time : 0]],
      });
      const next = random(9);
      for (const { data, time } of rival.sent.slice(0, -20))
        link.inject('sink', data, time + 100 * MS);
      for (const n of range(100))
        link.inject('sink', noise(Math.floor(next() * 1400), n), (50 + next() * 1800) * MS);
      link.play(0, 110).finish();

      expect(link.frames(110)).toEqual(range(110));
      expect(link.stats).toMatchObject({
        restarts: 0,
        lost: 0,
        strays: rival.sent.length - 20 + 100,
      });
    },
  );
});

test('no damaged JPEG XS frame is given, and the rate of frames holds', () => {
  const next = random(4);
  const link = new Link(MAPPINGS[1], {
    network: ({ number }) => (number > 300 && next() < 0.003 ? [] : [['sink', MS]]),
  })
    .play(0, 100, BIG)
    .finish();
  const frames = link.frames(100, BIG.size);
  expect(frames).toHaveLength(100);
  frames.forEach((n, index) => expect([index, frames[index - 1]]).toContain(n));
  expect(link.stats['frames-damaged']).toBe(frames.filter((n, index) => n !== index).length);
  expect(link.stats['frames-damaged']).toBeGreaterThan(20);
  expect(link.receiver.on('video').some(({ flags }) => flags & BufferFlag.corrupted)).toBe(false);
});

test('a source that is always 300 ms later than it says is allowed for, with a warning', () => {
  const link = new Link(MAPPINGS[0]).play(0, 1);
  for (const n of range(150, 16)) {
    link.runTo(n * 20 * MS);
    link.push('video', MAPPINGS[0].frame(n), link.now - 300 * MS);
  }
  expect(link.finish().frames(200).slice(-90)).toEqual(range(90, 76));
  expect(link.sender.warnings).toEqual([expect.stringContaining('Raise `latency`')]);
});

test('stray datagrams do not disturb plain UDP either', () => {
  const { sent } = new Link(MAPPINGS[0]).play(0, 20, BIG).finish();
  const receiver = collect(MAPPINGS[0].receiver, {}, { live: true });
  sent.forEach(({ data, time }, n) => {
    receiver.runner.push('sink', data.subarray(12), { time });
    if (n % 500 === 100)
      receiver.runner.push('sink', n % 1000 === 100 ? Buffer.from('hello') : sent[0].data, {
        time,
      });
  });
  expect(receiver.runner.stats).toMatchObject({ frames: 20, 'frames-damaged': 0, strays: 9 });
});

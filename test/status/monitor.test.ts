/** What the status says, as the readings of a link change from second to second. */
import { describe, expect, test } from 'vitest';

import { builtInCodec } from '../../src/built-in-codec.js';
import { rdd37demux, rdd37mux, tr07depay } from '../../src/elements.js';
import { emptyStats } from '../../src/host/definition.js';
import { Structure } from '../../src/host/structure.js';
import { receivePipeline } from '../../src/pipeline/receive.js';
import { sendPipeline } from '../../src/pipeline/send.js';
import { Instruments } from '../../src/status/instruments.js';
import { statusLine } from '../../src/status/line.js';
import { metricsOf } from '../../src/status/metrics.js';
import { Monitor } from '../../src/status/monitor.js';
import { range } from '../support/content.js';
import { run } from '../support/gst.js';

const TWO_PATHS = { address: '5000', backup: '5010' };
const FLOW = { frames: 25, packets: 7000 };
const SOCKET = { datagrams: 1000, bytes: 1_328_000 };
const RECEIVED = { 'sink-received': 1000, 'backup-received': 1000 };

/** The elements of a real pipeline, with made-up readings. */
class Bench {
  time = 0;

  constructor(role, pipeline, definition) {
    Object.assign(this, { role, pipeline, definition });
    this.monitor = new Monitor({ role, name: 'A "quoted"\nname', alarmAfter: 3 });
    this.open();
    this.pass(2);
  }

  open() {
    const { role, pipeline, definition } = this;
    const socket = {
      datagrams: 0,
      bytes: 0,
      [role === 'sender' ? 'send-errors' : 'kernel-drops']: 0,
    };
    this.instruments = new Instruments(pipeline, role, definition.stats, true);
    this.elements = {
      [role]: { ...emptyStats(definition.stats), signal: 1, delay: 92 },
      ...Object.fromEntries(
        this.instruments.addresses.map((_, n) => [`socket${n}`, { ...socket }]),
      ),
    };
    this.monitor.open(this.instruments, 'Running');
  }

  /** Each second the counters rise as on a good link, or as `rises` says for each element. */
  pass(seconds, rises = {}) {
    const good = { [this.role]: { ...FLOW, ...RECEIVED }, socket0: SOCKET, socket1: SOCKET };
    for (let n = 0; n < seconds; n++) {
      for (const [name, stats] of Object.entries(this.elements))
        for (const [field, rise] of Object.entries({ ...good[name], ...rises[name] }))
          if (field in stats) stats[field] += rise;
      const read = (name) => this.elements[name] && { ...this.elements[name] };
      this.monitor.update(++this.time, this.instruments.read(read));
    }
    return this.status;
  }

  get status() {
    return this.monitor.status(this.time);
  }

  get line() {
    return statusLine(this.status, this.monitor.problems);
  }

  get log() {
    return this.monitor.journal.after(0).events.map(({ text }) => text);
  }
}

const receiver = (options = {}) =>
  new Bench(
    'receiver',
    receivePipeline({ mapping: 'rdd37', output: 'none', ...options }),
    rdd37demux,
  );
const sender = (options = {}) =>
  new Bench('sender', sendPipeline({ mapping: 'rdd37', ...options }), rdd37mux);

test('a good link has no errors, and shows its delay', () => {
  const link = receiver();
  expect(link.status).toMatchObject({ healthy: true, state: 'ok', reasons: [], frames: 50 });
  expect(link.line).toMatch(/50 frames {2}no errors {2}delay 92 ms$/);
});

describe.each([
  ['receiver', receiver, rdd37demux],
  ['sender', sender, rdd37mux],
])("each of the %s's faults", (role, make, { stats }) => {
  test('is named in the line and the metrics, and is unhealthy while it goes on', async () => {
    for (const [field, { fault }] of Object.entries(stats).filter(([, { fault }]) => fault)) {
      const link = make();
      expect(link.pass(2, { [role]: { [field]: 3 } }).healthy, field).toBe(false);
      expect(link.line).toContain(`6 ${fault}`);
      expect(await metricsOf(link.monitor, 0)).toContain(`sdi_ts_faults_total{fault="${field}"} 6`);
      expect(link.pass(11).state).toBe('ok');
      expect(link.line).not.toContain('no errors');
    }
  });
});

test('one glitch is a warning, and is logged with what it came to', () => {
  const link = receiver();
  expect(link.pass(1, { receiver: { 'frames-damaged': 2 } })).toMatchObject({
    healthy: true,
    state: 'warning',
    reasons: [expect.stringContaining('2 damaged frames')],
  });
  link.pass(11);
  expect(link.log.at(-1)).toBe('The losses came to 2 damaged frames.');
});

test.skipIf(!builtInCodec)("a decoder's faults count too, under its name", () => {
  const pipeline = receivePipeline({ mapping: 'tr07', codec: 'built-in', output: 'x.raw' });
  const link = new Bench('receiver', pipeline, tr07depay);
  const { name } = link.instruments.pipeline.elements.find(
    ({ factory }) => factory === 'jxsdec',
  ).properties;
  link.elements[name] = { 'slices-concealed': 0 };
  expect(link.pass(2, { [name]: { 'slices-concealed': 1 } })).toMatchObject({
    healthy: false,
    'jxsdec-slices-concealed': 2,
  });
  expect(link.line).toContain('2 concealed slices in jxsdec');
});

test('a lost signal is a fault at once, and what it cost does not outlast it', () => {
  const link = sender();
  link.elements.sender.signal = 0;
  expect(link.pass(3, { sender: { 'frames-missing': 25 } }).reasons).toEqual([
    'The source has no signal.',
  ]);
  expect(link.line).toMatch(/NO SIGNAL.*75 missing frames/);
  link.elements.sender.signal = 1;
  expect(link.pass(1, { sender: { 'frames-missing': 9 } }).state).toBe('ok');
});

test("a card's lost signal shows even behind an encoder that drops the GAP flag", () => {
  const link = sender({ source: 'decklink' });
  link.elements.capture = { signal: 1 };
  expect(link.pass(1).state).toBe('ok');
  link.elements.capture.signal = 0;
  expect(link.pass(2).reasons).toEqual(['The source has no signal.']);
  expect(link.monitor.stats).toMatchObject({ signal: 0, 'signal-losses': 1 });
  link.elements.capture.signal = 1;
  expect(link.pass(1).state).toBe('ok');
});

test.each([
  ['stop', 25],
  ['never come', 0],
])('packets are not health when frames %s', (_, before) => {
  const link = receiver();
  link.open();
  link.pass(1, { receiver: { frames: before } });
  expect(link.pass(2, { receiver: { frames: 0 } }).healthy).toBe(false);
  expect(link.line).toMatch(/NO PICTURE/);
  expect(link.line).not.toContain('no errors');
});

test('counts go on through a pipeline that is opened again', () => {
  const link = receiver();
  link.pass(1, { receiver: { 'frames-lost': 4 } });
  link.monitor.close();
  expect(link.status.healthy).toBe(false);
  link.open();
  expect(link.pass(2)).toMatchObject({ state: 'ok', seconds: 4, frames: 125, 'frames-lost': 4 });
});

describe('of two paths', () => {
  const DEAD = { datagrams: 0, bytes: 0 };

  test('one that is down is a warning, and its loss is not counted again on its return', () => {
    const link = receiver(TWO_PATHS);
    expect(link.pass(3, { receiver: { 'backup-received': 0 }, socket1: DEAD })).toMatchObject({
      healthy: true,
      reasons: [expect.stringContaining('backup path is down')],
      paths: [
        { up: true, rate: 10_624_000, lost: 0, address: '127.0.0.1:5000' },
        { up: false, rate: 0, lost: 1000, repaired: 1000 },
      ],
    });
    expect(link.line).toMatch(/BACKUP PATH DOWN/);
    const { state, paths } = link.pass(1, { receiver: { 'backup-lost': 3000 } });
    expect([state, paths[1].lost]).toEqual(['ok', 0]);
  });

  test('losses are told from repairs', () => {
    const rises = { receiver: { 'sink-lost': 10, 'backup-lost': 3, unrecovered: 1 } };
    expect(receiver(TWO_PATHS).pass(1, rises).paths).toMatchObject([
      { lost: 10, repaired: 9 },
      { lost: 3, repaired: 2 },
    ]);
  });

  test('a sender is healthy while it can send on either', () => {
    const link = sender(TWO_PATHS);
    const failing = { ...DEAD, 'send-errors': 1000 };
    expect(link.pass(2, { socket0: failing })).toMatchObject({ state: 'warning', unsent: 0 });
    expect(link.pass(1, { socket0: failing, socket1: failing })).toMatchObject({
      healthy: false,
      unsent: 1000,
      'send-errors': 4000,
    });
    link.pass(3, { socket0: failing, socket1: failing });
    expect(link.pass(1).state).toBe('ok');
  });
});

describe('after the set time', () => {
  /** `sample(second, n)` gives the picture's bytes. */
  function watch(seconds, sample, channels) {
    const link = receiver();
    for (const second of range(seconds)) {
      const samples = Buffer.from(range(1500).map((n) => sample(second, n))).toString('base64url');
      const json = JSON.stringify({ channels, ancillary: [] });
      link.monitor.content.take(
        link.time,
        new Structure('content', { json, samples, width: 50, height: 20 }),
      );
      link.pass(1);
    }
    const { black, frozen, silent, healthy } = link.status;
    expect(healthy).toBe(true);
    return Object.entries({ black, frozen, silent }).flatMap(([name, on]) => (on ? name : []));
  }
  const TONE = [{ peak: null }, { peak: -40 }];
  const moving = (second, n) => (n === second ? 200 : 100);

  test.each([
    ['a single pixel that moves', [], 9, moving, TONE],
    ['noisy black', ['black'], 4, (second, n) => (n * second) % 9, TONE],
    ['black that has not lasted', [], 3, () => 0, TONE],
    ['a still with a little noise', ['frozen'], 4, (second, n) => 100 + ((n + second) % 3), TONE],
    ['a still that has moved again', [], 9, (second) => (second < 8 ? 100 : 110), TONE],
    ['a logo on black', ['frozen'], 4, (_, n) => (n < 30 ? 255 : 0), TONE],
    ['hiss', ['silent'], 4, moving, [{ peak: null }, { peak: -70 }]],
    ['Dolby E alone', [], 4, moving, [{ peak: null, nonPcm: 'Dolby E' }]],
    ['a stream without sound', [], 4, moving, []],
  ])('%s raises %j', (_, alarms, ...content) => {
    expect(watch(...content)).toEqual(alarms);
  });
});

test('the history has a bound, and gives only what is new', () => {
  const link = receiver();
  for (let n = 0; n < 400; n++) {
    link.elements.receiver.signal ^= 1;
    link.pass(2);
  }
  const { samples, events, cursor } = link.monitor.journal.after(0);
  expect([samples.length, events.length]).toEqual([600, 200]);
  link.pass(1);
  expect(link.monitor.journal.after(cursor)).toMatchObject({ samples: [{}], events: [] });
});

test.each([
  ['receiver', receiver],
  ['sender', sender],
])("the %s's metrics pass promtool", async (_, make) => {
  const input = await metricsOf(make(TWO_PATHS).monitor, 0);
  expect(run('promtool', ['check', 'metrics'], { input })).toMatchObject({ status: 0, text: '' });
  for (const line of ['healthy 1', 'paths 2', 'black 0', 'frozen 0', 'silent 0', 'frames_total 50'])
    expect(input).toContain(`\nsdi_ts_${line}\n`);
});

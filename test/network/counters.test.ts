/** The sockets' counters, against what the kernel really did with the datagrams. */
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';

import { rawVideo, run, sleep, start, until, words } from '../support/gst.js';
import { canMakeHosts, ipOn, makeHosts, on } from '../support/hosts.js';
import { Gst, pipelineOf, playToEnd, statsOf } from '../support/pipeline.js';
import { freePort, listen } from '../support/udp.js';

/** 0.2 s of datagrams, 19 to a burst. */
const STREAM = `videotestsrc num-buffers=5 ! ${rawVideo('UYVY', 8, 8)} ! rdd37mux name=mux mux-rate=400000000 ! st2022sink name=sink caps=application/x-rtp`;
const FEW = 'fakesrc num-buffers=20 sizetype=fixed sizemax=100 ! st2022sink name=sink';

const expectWithin = (value, expected, fraction) =>
  expect(Math.abs(value / expected - 1), `${value} for ${expected}`).toBeLessThan(fraction);

test.each([true, false])('kernel-drops counts datagrams (gro: %s)', async (gro) => {
  const port = await freePort();
  const receiver = pipelineOf(
    `st2022src name=src port=${port} gro=${gro} buffer-size=100000 ! fakesink`,
  );
  receiver.setState(Gst.State.PAUSED);
  const sender = playToEnd(pipelineOf(`${STREAM} sync=false port=${port}`));
  expectWithin(statsOf(receiver, 'src')['kernel-drops'], statsOf(sender, 'sink').datagrams, 0.1);
});

test.each([
  ['127.0.0.1', '+127.0.0.2', 20],
  ['127.0.0.1', '+127.0.0.2+127.0.0.3', 40],
  ['127.0.0.1', '-127.0.0.2', 40],
  ['::ffff:127.0.0.1', '+127.0.0.2', 20],
])('unicast to %s with multicast-source=%s', async (address, sources, taken) => {
  const port = await freePort();
  const receiver = pipelineOf(
    `st2022src name=src address="${address}" port=${port} multicast-source=${sources} ! fakesink name=out`,
  );
  receiver.setState(Gst.State.PLAYING);
  for (const from of [2, 3, 4])
    playToEnd(pipelineOf(`${FEW} port=${port} bind-address=127.0.0.${from}`));
  await until(() => statsOf(receiver, 'src').refused === 60 - taken);
  await until(() => statsOf(receiver, 'src').datagrams === taken);
  expect(statsOf(receiver, 'src')).toMatchObject({ bytes: 100 * taken, 'kernel-drops': 0 });
});

test('datagrams that leave long after their time are counted', async () => {
  const send = async (offset) => {
    const pipeline = pipelineOf(`${STREAM} port=${await freePort()} ts-offset=${offset}`);
    // The first datagrams wait in the paused sink, and must be counted too.
    pipeline.setState(Gst.State.PAUSED);
    pipeline.getState(10e9);
    return statsOf(playToEnd(pipeline), 'sink');
  };
  const [late, timely] = [await send(-1e9), await send(1e9)];
  expect(late['sent-late']).toBe(late.datagrams);
  expect(timely['sent-late']).toBeLessThan(timely.datagrams);
});

test('a datagram is dated by its arrival, however late it is read', async () => {
  const port = await freePort();
  const receiver = pipelineOf(
    `st2022src port=${port} ! identity sleep-time=100000 ! appsink name=out sync=false`,
  );
  receiver.setState(Gst.State.PLAYING);
  const { socket } = await listen(await freePort());
  const sending = [];
  for (const size of [1, 2, 3]) {
    const before = performance.now();
    await new Promise((resolve) => socket.send(Buffer.alloc(size), port, '127.0.0.1', resolve));
    sending.push([before, performance.now()]);
    await sleep(20);
  }
  const times = sending.map(() => receiver.getByName('out').emit('pull-sample').getBuffer().pts);
  const apart = Number(times[2] - times[1]) / 1e6;
  expect(apart).toBeGreaterThan(sending[2][0] - sending[1][1] - 5);
  expect(apart).toBeLessThan(sending[2][1] - sending[1][0] + 5);
});

describe.skipIf(!canMakeHosts)('between network namespaces', () => {
  beforeAll(makeHosts);

  function play(host, pipeline, ...names) {
    const script = `${import.meta.dirname}/../fixtures/report-stats.js`;
    const { child, says } = start(...on(host, process.execPath, script, pipeline, ...names));
    onTestFinished(() => void child.kill('SIGKILL'));
    const stats = async () => JSON.parse((await says(/^\[.*\]$/m))[0]);
    return { says, stats, stop: () => (child.stdin.end(), stats()) };
  }
  const untilLink = (state) =>
    until(() => run(...on('sender', ...words('ip link show blue'))).text.includes(state));

  test('a full queue shows in send-errors', async () => {
    const tc = (line) => run(...on('sender', 'tc', ...words(line))).text;
    tc('qdisc add dev red root tbf rate 50mbit burst 10k limit 30k');
    onTestFinished(() => void tc('qdisc delete dev red root'));
    const pipeline = `${STREAM} host=239.1.1.1 multicast-iface=red loop=false`;
    const [mux, sink] = await play('sender', pipeline, 'mux', 'sink').stats();

    const [, left] = /Sent \d+ bytes (\d+) pkt/.exec(tc('-s qdisc show dev red'));
    expect(sink.datagrams + sink['send-errors']).toBe(mux.packets / 7);
    expectWithin(sink['send-errors'], mux.packets / 7 - Number(left), 0.03);
  });

  test('so does a pulled cable, on that path alone', async () => {
    ipOn('receiver', 'link set blue down');
    onTestFinished(() => (ipOn('receiver', 'link set blue up'), untilLink('state UP')));
    await untilLink('NO-CARRIER');
    const paths = [
      'host=198.18.1.2',
      'host=239.1.1.1 multicast-iface=blue',
      'host=239.1.1.1 bind-address=198.18.1.1',
      'host=198.18.0.2',
      'host=fd18::2',
    ];
    const pipeline = paths.map((path, n) => `${FEW}${n} ${path}`).join(' ');
    const stats = await play('sender', pipeline, ...paths.map((_, n) => `sink${n}`)).stats();
    expect(stats.map((sink) => sink['send-errors'])).toEqual([20, 20, 20, 0, 0]);
    expect(stats.map((sink) => sink.datagrams)).toEqual([0, 0, 0, 20, 20]);
  });

  test.each([
    ['ff15::1234', 'fd18::'],
    ['239.1.1.1', '198.18.0.'],
  ])('the group %s is heard only on its own interface, given by address', async (group, red) => {
    const source = (name, iface) =>
      `st2022src name=${name} address="${group}" multicast-iface="${iface}" ! fakesink async=false`;
    const pipeline = `${source('red', `${red}2`)} ${source('blue', 'blue')}`;
    const receiver = play('receiver', pipeline, 'red', 'blue');
    await receiver.says(/PLAYING/);
    await play('sender', `${FEW} host="${group}" multicast-iface="${red}1"`, 'sink').stats();
    expect((await receiver.stop()).map(({ datagrams }) => datagrams)).toEqual([20, 0]);
  });
});

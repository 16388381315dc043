/** Live links between processes, at small rates. */
import { readFileSync, statSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';

import { jxsCaps, MOVING, range } from '../support/content.js';
import { scratch } from '../support/files.js';
import {
  childrenOf,
  rawVideo,
  run,
  sleep,
  start,
  tryLaunch,
  until,
  words,
} from '../support/gst.js';
import { canMakeHosts, filterInput, ipOn, makeHosts, on } from '../support/hosts.js';
import { Gst, pipelineOf, playToEnd, statsOf, waitFor } from '../support/pipeline.js';
import { difference } from '../support/runner.js';
import { freePort, listen } from '../support/udp.js';

const file = scratch(afterAll);
const VIDEO = Buffer.concat(range(10).flatMap(() => MOVING));
const SOURCE = `filesrc location=${file('video.jxs', VIDEO)} ! ${jxsCaps()}`;
const here = (...command) => [command[0], command.slice(1)];
let runs = 0;

/** Sends two seconds of video, and expects all of it back. */
async function expectCarried(
  sender,
  receiver,
  { from = here, to = here, meanwhile = () => {}, settle = 0 } = {},
) {
  const output = file(`received-${runs++}`, '');
  const listening = start(
    ...to(
      'gst-launch-1.0',
      ...words(`-e ${receiver} ! filesink buffer-mode=unbuffered location=${output}`),
    ),
  );
  onTestFinished(() => void listening.child.kill('SIGKILL'));
  await listening.says(/PLAYING/);
  await sleep(settle);

  const sending = start(...from('gst-launch-1.0', ...words(`${SOURCE} ! ${sender}`)));
  await until(() => statSync(output).size > VIDEO.length / 4 || sending.child.exitCode !== null);
  await meanwhile();
  expect(await sending.ended).toMatchObject({ status: 0 });
  for (let waited = 0; statSync(output).size < VIDEO.length && waited < 100; waited++)
    await sleep(20);
  listening.child.kill('SIGINT');

  expect(await listening.ended).toMatchObject({ status: 0 });
  expect(difference(readFileSync(output), VIDEO)).toBe(-1);
}

describe('on loopback', () => {
  test.each([
    [
      'stock udpsink and udpsrc',
      'tr07pay ! udpsink host=127.0.0.1 port=@',
      'udpsrc address=127.0.0.1 port=@ buffer-size=4000000',
    ],
    ['GSO and GRO', 'tr07pay mux-rate=200000000 ! st2022sink port=@', 'st2022src port=@'],
    [
      'GSO to a stock receiver',
      'tr07pay mux-rate=100000000 ! st2022sink port=@',
      'udpsrc address=127.0.0.1 port=@ buffer-size=4000000',
    ],
    [
      'sendmmsg and recvmmsg',
      'tr07pay mux-rate=100000000 ! st2022sink port=@ gso=false',
      'st2022src port=@ gro=false',
    ],
    [
      'lists that a capsfilter took apart',
      'tr07pay mux-rate=200000000 ! application/x-rtp ! st2022sink port=@',
      'st2022src port=@',
    ],
    ['plain UDP', 'tr07pay ! video/mpegts ! st2022sink port=@', 'st2022src port=@'],
  ])('%s carry the stream', async (_, sender, source) => {
    const port = await freePort();
    await expectCarried(sender.replace('@', port), `${source.replace('@', port)} ! tr07depay`);
  });

  test('stock srtsink and srtsrc carry our TS', async () => {
    const port = await freePort();
    const output = file('srt', '');
    const sender = start(
      'gst-launch-1.0',
      words(
        `${SOURCE} ! tr07pay ! video/mpegts ! srtsink uri=srt://127.0.0.1:${port}?mode=listener`,
      ),
    );
    await sender.says(/PLAYING/);
    const receiver = start(
      'gst-launch-1.0',
      words(
        `srtsrc uri=srt://127.0.0.1:${port} ! tr07depay ! filesink buffer-mode=unbuffered location=${output}`,
      ),
    );
    await sender.ended;
    receiver.child.kill('SIGKILL');

    // SRT drops what it still holds when the sender closes, and what was late when it connected.
    const received = readFileSync(output);
    expect(received.length).toBeGreaterThanOrEqual(30 * 23040);
    expect(VIDEO.includes(received.subarray(0, 30 * 23040))).toBe(true);
  });

  test('nobody listening is no error, and the datagrams are counted', async () => {
    const pipeline = playToEnd(
      pipelineOf(
        `${SOURCE} ! tr07pay name=pay ! st2022sink name=sink sync=false port=${await freePort()}`,
      ),
    );
    expect(statsOf(pipeline, 'sink')).toMatchObject({
      datagrams: statsOf(pipeline, 'pay').packets / 7,
      'send-errors': 0,
    });
  });

  test("the kernel's drops and the buffer granted are reported", async () => {
    const port = await freePort();
    const receiver = pipelineOf(`st2022src name=src port=${port} buffer-size=50000 ! fakesink`);
    receiver.setState(Gst.State.PAUSED);
    playToEnd(pipelineOf(`${SOURCE} ! tr07pay ! st2022sink sync=false port=${port}`));
    expect(statsOf(receiver, 'src')['buffer-size']).toBe(50000);
    expect(statsOf(receiver, 'src')['kernel-drops']).toBeGreaterThan(1000);
  });

  test('a backlog waits in the socket while the receiver is held up, and none of it is lost', async ({
    skip,
  }) => {
    const port = await freePort();
    const before = childrenOf(process.pid);
    const receiver = pipelineOf(
      `st2022src name=src port=${port} ! rdd37demux name=demux ! fakesink`,
    );
    receiver.setState(Gst.State.PLAYING);
    skip(statsOf(receiver, 'src')['buffer-size'] < 128 << 20, 'The socket buffer is too small');

    const [worker] = childrenOf(process.pid).filter((pid) => !before.includes(pid));
    process.kill(worker, 'SIGSTOP');
    const video = `videotestsrc num-buffers=20 ! ${rawVideo('UYVY', 1280, 720)}`;
    playToEnd(pipelineOf(`${video} ! rdd37mux ! application/x-rtp ! st2022sink port=${port}`));
    const { bytes } = statsOf(receiver, 'src');
    process.kill(worker, 'SIGCONT');

    expect(bytes).toBeLessThan(20e6);
    await until(() => statsOf(receiver, 'demux').frames === 20);
    expect(statsOf(receiver, 'src').bytes).toBeGreaterThan(38e6);
    expect(statsOf(receiver, 'demux')).toMatchObject({ lost: 0, 'frames-damaged': 0 });
  });

  test('the receiver posts signal-found and signal-lost, and can give the pipeline its clock', async () => {
    const port = await freePort();
    const receiver = pipelineOf(
      `st2022src port=${port} ! tr07depay name=depay provide-clock=true ! fakesink sync=true`,
    );
    receiver.setState(Gst.State.PLAYING);
    playToEnd(pipelineOf(`${SOURCE} ! tr07pay ! st2022sink port=${port}`));
    const messages = range(2).map(() =>
      waitFor(receiver, Gst.MessageType.ELEMENT).getStructure().getName(),
    );
    expect(messages).toEqual(['signal-found', 'signal-lost']);
    expect(receiver.getClock().getName()).toBe('SdiTsClock');
    expect(statsOf(receiver, 'depay').frames).toBe(100);
  });

  test.each([
    [
      'a port in use',
      'st2022src port=@ ! fakesink',
      /port \d+ on 127.0.0.1: Address already in use. Choose another/,
    ],
    [
      'an unknown interface',
      'st2022src multicast-iface=nope0 ! fakesink',
      /no network interface "nope0"/,
    ],
    [
      'large buffers',
      `${SOURCE} ! tr07pay alignment=0 mux-rate=99000000 ! video/mpegts ! st2022sink port=@`,
      /Set alignment=7/,
    ],
  ])('%s is a clear error', async (_, pipeline, message) => {
    const port = await freePort();
    await listen(port);
    expect(tryLaunch(pipeline.replace('@', port)).text).toMatch(message);
  });
});

test.skipIf(!canMakeHosts)('too small a receive buffer names the sysctl', async () => {
  // Without this capability, even root is held to the limit.
  const pipeline = `st2022src port=${await freePort()} buffer-size=1000000000 num-buffers=0 ! fakesink`;
  expect(
    run('setpriv', words(`--bounding-set=-net_admin gst-launch-1.0 ${pipeline}`)).text,
  ).toContain('sysctl -w net.core.rmem_max=1000000000');
});

describe.skipIf(!canMakeHosts)('between network namespaces', () => {
  const hosts = {
    from: (...command) => on('sender', ...command),
    to: (...command) => on('receiver', ...command),
    settle: 100,
  };
  beforeAll(makeHosts);

  // The blue path is 33 ms behind. Without offload, the filter sees every datagram by itself.
  const PATHS = [
    ['red', '239.1.1.1', 0],
    ['blue', '239.1.1.2', 33e6],
  ];
  const STREAMS = [
    ['src', 5000],
    ['fec_0', 5002],
    ['fec_1', 5004],
  ];
  const twoPaths = [
    `tr07pay name=pay fec-columns=10 fec-rows=10 mux-rate=40000000 ${STREAMS.map(
      ([pad, port]) =>
        `pay.${pad} ! tee name=${pad} ${PATHS.map(
          ([link, group, delay]) =>
            `${pad}. ! queue ! st2022sink host=${group} port=${port} multicast-iface=${link} ts-offset=${delay} gso=false`,
        ).join(' ')}`,
    ).join(' ')}`,
    `${PATHS.flatMap(([link, group], path) =>
      STREAMS.map(
        ([, port], n) =>
          `st2022src address=${group} port=${port} multicast-iface=${link} ! d.${n ? `fec_${2 * path + n - 1}` : ['sink', 'backup'][path]}`,
      ),
    ).join(' ')} tr07depay name=d latency=500`,
  ];

  test('5 % loss on each of two multicast paths, with 10×10 FEC, leaves the output exact', async () => {
    filterInput('meta l4proto udp numgen random mod 100 < 5 counter drop');
    onTestFinished(() => filterInput());
    await expectCarried(...twoPaths, hosts);
    expect(
      Number(/packets (\d+)/.exec(run(...on('receiver', 'nft', 'list', 'ruleset')).text)[1]),
    ).toBeGreaterThan(500);
  });

  test.each(['red', 'blue'])('so does cutting path %s', async (link) => {
    onTestFinished(() => ipOn('sender', `link set ${link} up`));
    await expectCarried(...twoPaths, {
      ...hosts,
      meanwhile: () => ipOn('sender', `link set ${link} down`),
    });
  });

  test('a source filter keeps out another sender, and TTL and DSCP are set', async () => {
    ipOn('sender', 'address add 198.18.0.9/24 dev red');
    filterInput('udp dport 5000 ip ttl != 9 drop', 'udp dport 5000 ip dscp != ef drop');
    onTestFinished(() => filterInput());
    const sink = (source) =>
      `st2022sink host=232.1.1.1 port=5000 multicast-iface=red bind-address=${source} ttl-mc=9 qos-dscp=46`;
    const other = start(
      ...on(
        'sender',
        'gst-launch-1.0',
        ...words(
          `videotestsrc is-live=true ! video/x-raw,format=UYVY,width=8,height=8 ! rdd37mux ! application/x-rtp ! ${sink('198.18.0.9')}`,
        ),
      ),
    );
    onTestFinished(() => void other.child.kill('SIGKILL'));
    await other.says(/PLAYING/);
    await expectCarried(
      `tr07pay ! ${sink('198.18.0.1')}`,
      'st2022src address=232.1.1.1 port=5000 multicast-iface=red multicast-source=+198.18.0.1 ! tr07depay',
      hosts,
    );
  });

  test.each(['fd18::2', 'ff15::1234'])('IPv6 reaches %s', async (address) => {
    // Cutting the link took its IPv6 address away.
    ipOn('sender', 'address replace fd18::1/64 dev red nodad');
    const where = (name) => `${name}="${address}" port=5000 multicast-iface=red`;
    await expectCarried(
      `tr07pay mux-rate=100000000 ! st2022sink ${where('host')}`,
      `st2022src ${where('address')} ! tr07depay`,
      { ...hosts, settle: 1500 },
    );
  });
});

/** CPU a frame: against GStreamer's own elements, against real time, and against memcpy. */
import { periodOf, MILLISECOND } from '../src/time.js';
import { costOf, verify, type Work } from './cost.js';
import { median, printTable, ROUNDS, SHORT, spread } from './figures.js';
import { codestreams, RATE, rawNoise, type Material } from './material.js';
import { peerInstallation } from './peer.js';

const PERIOD = periodOf(RATE) / MILLISECOND;

interface Comparison {
  readonly title: string;
  readonly ours: Work;
  /** What turns our output back into the input. */
  readonly back?: string;
}

/** In ms: how long a worker goes on compiling its code. */
const COMPILING = 2500;

const CONVERTING = 'videoconvert dither=none ! rtpvrawpay';
const STOCK_TS = 'mpegtsmux alignment=7 ! rtpmp2tpay ! rtpmp2tdepay ! tsdemux';

export async function againstPeers(): Promise<void> {
  const installation = await peerInstallation();
  const row = printTable('Stored frames: ms of CPU a 1080p frame', [
    'Work',
    'Peer',
    'Its CPU',
    'Ours',
    'Times less',
    'From our pool',
  ]);

  /** Runs the peer and each of ours in turn, round after round. */
  const compare = async (peer: Work, ...comparisons: Comparison[]): Promise<void> => {
    const pairs = comparisons.map(({ ours }) => [ours, { ...ours, shared: true }]);
    const costs = new Map([peer, ...pairs.flat()].map((work) => [work, [] as number[]]));
    for (let round = 0; round < ROUNDS; round++)
      for (const [work, into] of costs) into.push((await costOf(work)).cpu);

    const theirs = costs.get(peer) ?? [];
    for (const [n, { title, ours, back }] of comparisons.entries()) {
      const pair = pairs[n] ?? [];
      for (const work of pair) await verify(work, ours.input, back);
      const ratios = pair.map((work) => median(theirs) / median(costs.get(work) ?? []));
      row(
        title,
        n === 0 ? `\`${peer.elements}\`` : 'The same',
        spread(theirs),
        spread(costs.get(ours) ?? []),
        ...ratios.map((ratio) => ratio.toFixed(1)),
      );
    }
  };
  const named = (input: Material, elements: string, note: string, back = ''): Comparison => ({
    title: `\`${elements}\`, ${note}`,
    ours: { input, elements, fakesink: elements.endsWith('x-rtp'), settle: COMPILING },
    back,
  });

  const v210 = rawNoise('v210', 1080);
  await compare(
    { input: v210, elements: CONVERTING, fakesink: true },
    named(v210, 'rdd37mux ! application/x-rtp', 'v210', '! identity ! rdd37demux'),
    ...(SHORT ? [] : [named(v210, 'rdd37mux alignment=0', 'v210', '! rdd37demux')]),
  );

  const uyvp = rawNoise('UYVP', 1080);
  await compare(
    { input: uyvp, elements: 'rtpvrawpay ! rtpvrawdepay' },
    named(uyvp, 'rdd37mux ! rdd37demux ! video/x-raw,format=UYVP', 'UYVP'),
  );

  if (!installation) return;
  const jxs = codestreams('1080p');
  await compare(
    { input: jxs, elements: STOCK_TS, installation },
    named(jxs, 'tr07pay ! application/x-rtp ! tr07depay', '3 bpp'),
    ...(SHORT ? [] : [named(jxs, 'tr07pay ! tr07depay', '3 bpp')]),
  );
}

export async function againstLimits(): Promise<void> {
  const row = printTable('Each element alone, pinned to one core', [
    'Element',
    'Picture',
    'ms a frame',
    'Of a 59.94 Hz frame',
    'Times one memcpy',
    'ns a pixel',
    'Peak MB',
  ]);
  const cases = [
    ...[1080, 2160, 4320].map((height) => ({
      height,
      names: ['rdd37mux', 'rdd37demux'],
      kind: 'v210',
      make: () => rawNoise('v210', height),
    })),
    {
      height: 1080,
      names: ['tr07pay', 'tr07depay'],
      kind: '3 bpp',
      make: () => codestreams('1080p'),
    },
    {
      height: 4320,
      names: ['tr07pay', 'tr07depay'],
      kind: '4 bpp',
      make: () => codestreams('4320p'),
    },
  ];

  for (const {
    height,
    names: [sender = '', receiver = ''],
    kind,
    make,
  } of cases) {
    const input = make();
    const pixels = (height * height * 16) / 9;
    const works = [
      { input, elements: `${sender} alignment=0`, gives: 'video/mpegts', oneCore: true },
      { input: await input.sentBy(`${sender} alignment=0`), elements: receiver, oneCore: true },
    ] as const;
    await verify(works[0], input, `! ${receiver}`);

    const copy = (await costOf({ input, elements: 'identity', copies: true })).cpu;
    for (const [n, work] of works.entries()) {
      const costs = [];
      for (let round = 0; round < ROUNDS; round++)
        costs.push(await costOf({ ...work, settle: COMPILING }));
      const times = costs.map(({ elapsed }) => elapsed);
      const [time, memory] = [median(times), median(costs.map((cost) => cost.memory))];
      row(
        ...[
          `\`${n === 0 ? sender : receiver}\``,
          `${height}p ${kind}`,
          spread(times),
          `${((100 * time) / PERIOD).toFixed(0)} %`,
        ],
        ...[
          (time / copy).toFixed(1),
          ((1e6 * time) / pixels).toFixed(2),
          (memory / 1e6).toFixed(0),
        ],
      );
    }
  }
}

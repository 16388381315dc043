/** CPU a frame: against GStreamer's own elements, against real time, and against memcpy. */
import { periodOf, MILLISECOND } from '../src/time.js';
import { costOf, verify, type Work } from './cost.js';
import { median, printTable, ROUNDS, spread, verdict } from './figures.js';
import { codestreams, RATE, rawNoise, type Material } from './material.js';
import { peerInstallation } from './peer.js';

const PERIOD = periodOf(RATE) / MILLISECOND;

/** Enough frames for about a second of work, given a guess at the ms that each takes. */
function framesFor(guess: number): number {
  return Math.ceil(1500 / guess);
}

/** Runs each in turn, round after round. Returns each one's ms of CPU a frame. */
async function inTurn(...entries: (readonly [Work, frames: number])[]): Promise<number[][]> {
  const costs = entries.map((): number[] => []);
  for (let round = 0; round < ROUNDS; round++) {
    for (const [n, [work, frames]] of entries.entries())
      costs[n]?.push((await costOf(work, frames)).cpu);
  }
  return costs;
}

export async function againstPeers(): Promise<void> {
  const row = printTable('ms of CPU a 1080p frame', [
    'Work',
    'Peer',
    'Ours',
    'Times less',
    'Ours, from our pool',
    'Times less',
    'Target',
  ]);
  const compare = async (
    title: string,
    target: number | undefined,
    ours: Work,
    peer: Omit<Work, 'input'>,
    back = '',
  ): Promise<void> => {
    const shared = { ...ours, shared: true };
    for (const work of [ours, shared]) await verify(work, ours.input, back);
    const guess = ours.input.size / 4e6;
    const [theirs = [], ...both] = await inTurn(
      [{ ...peer, input: ours.input }, framesFor(6 * guess)],
      [ours, framesFor(guess)],
      [shared, framesFor(guess)],
    );
    const ratios = both.map((costs) => median(theirs) / median(costs));
    row(
      title,
      spread(theirs),
      ...both.flatMap((costs, n) => [spread(costs), ratios[n]?.toFixed(1) ?? '']),
      target ? verdict(`${target}`, Math.min(...ratios) >= target) : '',
    );
  };

  const input = rawNoise('v210', 1080);
  const converting = { elements: 'videoconvert dither=none ! rtpvrawpay' };
  await compare(
    '`rdd37mux alignment=0`, v210',
    7,
    { input, elements: 'rdd37mux alignment=0' },
    converting,
    '! rdd37demux',
  );
  await compare(
    '`rdd37mux` to RTP, v210',
    4,
    { input, elements: 'rdd37mux', gives: 'application/x-rtp' },
    converting,
    '! application/x-rtp ! rdd37demux',
  );

  const uyvp = rawNoise('UYVP', 1080);
  await compare(
    '`rdd37mux ! rdd37demux`, UYVP',
    2,
    { input: uyvp, elements: 'rdd37mux alignment=0 ! rdd37demux ! video/x-raw,format=UYVP' },
    { elements: 'rtpvrawpay ! rtpvrawdepay' },
  );

  const installation = await peerInstallation();
  if (!installation) return;
  const stock = {
    installation,
    elements: 'mpegtsmux alignment=7 ! rtpmp2tpay ! rtpmp2tdepay ! tsdemux',
  };
  const jxs = codestreams('1080p');
  await compare(
    '`tr07pay ! tr07depay`, RTP, 3 bpp',
    3,
    { input: jxs, elements: 'tr07pay ! tr07depay' },
    stock,
  );
  await compare(
    'The same through a capsfilter',
    undefined,
    { input: jxs, elements: 'tr07pay ! application/x-rtp ! tr07depay' },
    stock,
  );
}

/** In ms, from each frame in turn into one place. */
async function copyTime(input: Material): Promise<number> {
  return (await costOf({ input, elements: 'identity', copies: true }, framesFor(input.size / 12e6)))
    .cpu;
}

export async function againstLimits(): Promise<void> {
  const row = printTable('Each element alone, pinned to one core', [
    'Element',
    'Picture',
    'ms a frame',
    'Of real time',
    'Times memcpy',
    'ns a pixel',
    'Peak MB',
    'Bytes a pixel',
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

    const copy = await copyTime(input);
    for (const [n, work] of works.entries()) {
      const costs = [];
      for (let round = 0; round < ROUNDS; round++)
        costs.push(await costOf(work, framesFor(input.size / 4e6)));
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
          (memory / pixels).toFixed(0),
        ],
      );
    }
  }
}

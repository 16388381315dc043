/** Live links over loopback with stock elements beside ours: sockets, capsfilters, queues, tees. */
import { periodOf, SECOND } from '../src/time.js';
import { median, printTable, ROUNDS, spread } from './figures.js';
import { isExact, PORT } from './link.js';
import { costOfLink, LIVE_SECONDS } from './live-cost.js';
import { codestreams, RATE, rawNoise, type Material } from './material.js';
import { words } from './pipeline.js';

/** What stands after the source in the sender, and before the sink in the receiver. */
type Ends = readonly [sender: string, receiver: string];

/** The ms of CPU a frame at both ends together, less what comparing the frames takes. */
async function costOf(video: Material, [sender, receiver]: Ends): Promise<number> {
  const rate = video.rate ?? RATE;
  const frames = Math.ceil((LIVE_SECONDS * SECOND) / periodOf(rate));
  const link = {
    sender: words(video.source(frames, { live: 1 }), `! ${sender}`),
    receiver: words(`${receiver} !`, video.check()),
  };
  const { checks, ...cost } = await costOfLink(link, frames, rate);
  if (!isExact(checks, [video, frames]))
    throw new Error(`${sender} to ${receiver} gave a wrong result: ${JSON.stringify(checks)}`);
  return cost.sender + cost.receiver;
}

/** Runs them in turn, round after round, and prints each against the first. */
async function compare(
  row: (...cells: string[]) => void,
  video: Material,
  links: Readonly<Record<string, Ends>>,
): Promise<void> {
  const entries = Object.entries(links).map(([title, ends]) => ({
    title,
    ends,
    costs: [] as number[],
  }));
  for (let round = 0; round < ROUNDS; round++)
    for (const { ends, costs } of entries) costs.push(await costOf(video, ends));
  const first = median(entries[0]?.costs ?? []);
  for (const { title, costs } of entries)
    row(title, spread(costs), (median(costs) / first).toFixed(2));
}

export async function stockSockets(): Promise<void> {
  const row = printTable('Through udpsink and udpsrc: ms of CPU a 1080p25 UYVP frame, both ends', [
    'Elements',
    'CPU',
    'Times the first',
  ]);
  const sink = `udpsink host=127.0.0.1 port=${PORT}`;
  const source = `udpsrc address=127.0.0.1 port=${PORT} buffer-size=134217728`;
  const rawCaps =
    'application/x-rtp,media=video,clock-rate=90000,encoding-name=RAW,sampling=YCbCr-4:2:2,' +
    'depth=(string)10,width=(string)1920,height=(string)1080,colorimetry=BT709-2';
  const receiver = `${source} ! rdd37demux ! video/x-raw,format=UYVP`;
  await compare(row, rawNoise('UYVP', 1080, { numerator: 25, denominator: 1 }), {
    '`rtpvrawpay mtu=1280`, `rtpvrawdepay`': [
      `rtpvrawpay mtu=1280 ! ${sink}`,
      `${source} caps=${rawCaps} ! rtpvrawdepay`,
    ],
    '`rdd37mux`, `rdd37demux`': [`rdd37mux ! ${sink}`, receiver],
    'The same, as RTP': [`rdd37mux ! application/x-rtp ! ${sink}`, receiver],
  });
}

export async function betweenElements(): Promise<void> {
  const row = printTable(
    'Between our elements and sockets, at both ends: ms of CPU a 1080p59.94 frame',
    ['Mapping', 'Between', 'CPU', 'Times the first'],
  );
  for (const [mapping, sender, receiver, video] of [
    ['RDD 37', 'rdd37mux', 'rdd37demux', rawNoise('v210', 1080)],
    ['TR-07', 'tr07pay', 'tr07depay', codestreams('1080p')],
  ] as const) {
    const through = (between: string): Ends => [
      `${sender} ! ${between} st2022sink caps=application/x-rtp port=${PORT}`,
      `st2022src port=${PORT} ! ${between} ${receiver}`,
    ];
    const mappingRow = (...cells: string[]): void => {
      row(mapping, ...cells);
    };
    await compare(mappingRow, video, {
      Nothing: through(''),
      '`application/x-rtp ! queue`': through('application/x-rtp ! queue !'),
      '`tee`': through('tee !'),
    });
  }
}

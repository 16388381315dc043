/** `npm run bench`. docs/performance.md explains the method. */
import { printTable } from './figures.js';
import { framesIn, fullLink, isExact, runLink } from './link.js';
import { codestreams, rawNoise, sixteenChannels } from './material.js';

const SECONDS = Number(process.argv[2] ?? 60);
const audio = sixteenChannels();
const row = printTable(`Live for ${SECONDS} s`, ['Link', 'Exact', 'Sender', 'Receiver']);

for (const [elements, video] of [
  [['rdd37mux', 'rdd37demux'], rawNoise('v210', 1080)],
  [['tr07pay', 'tr07depay'], codestreams('2160p')],
] as const) {
  const { checks, senderCpu, receiverCpu } = await runLink(
    fullLink(elements, video, audio, SECONDS),
  );
  const exact = isExact(checks, [video, framesIn(SECONDS)], [audio, 100 * SECONDS]);
  row(
    elements[0],
    exact ? 'yes' : JSON.stringify(checks),
    ...[senderCpu, receiverCpu].map((ms) => `${(ms / SECONDS / 10).toFixed(0)} %`),
  );
}

/** From virtual card to virtual card: the time to the first picture, real time, and the delay. */
import { builtInCodec } from '../src/built-in-codec.js';
import { parseFormat } from '../src/pipeline/format.js';
import { MILLISECOND, periodOf } from '../src/time.js';
import { runCards, type CardJob, type CardResult } from './card-link.js';
import { median, printTable, SHORT, verdict } from './figures.js';

const SECONDS = Number(process.env.SECONDS_CARD ?? (SHORT ? 3 : 20));
const LONGEST_START = 2;
const MOST_PERIODS = 3;

/** CARD_LINKS="rdd37 720p50,tr07 1080p25" measures others. */
const LINKS = (
  process.env.CARD_LINKS ??
  `rdd37 1080i50,tr07 1080i50${SHORT ? '' : ',rdd37 720p59.94,tr07 720p59.94'}`
)
  .split(',')
  .map((link) => link.split(' '))
  .filter(([mapping]) => mapping === 'rdd37' || builtInCodec);

function jobOf([mapping = '', format = '']: readonly string[], lowLatency: boolean): CardJob {
  const codec = mapping === 'tr07' ? ['--codec', 'built-in'] : [];
  return {
    mapping,
    format,
    flags: [...codec, ...(lowLatency ? ['--low-latency'] : [])],
    first: lowLatency ? 'send' : 'receive',
    seconds: SECONDS,
  };
}

/** The two ends' own figures, and what they leave of the measured delay. */
function budgetOf({ played, stats: { send, receive } }: CardResult): number[] {
  const [sender = NaN, receiver = NaN, sync = NaN] = [
    send.delay,
    receive.delay,
    receive['sdisync-delay'],
  ];
  return [sender, receiver, sync, median(played) - sender - receiver - sync];
}

export async function cardToCard(): Promise<void> {
  const row = printTable('Virtual card to virtual card, with 16 channels. Delays in ms', [
    'Link',
    'Started first',
    'First picture, s',
    'Frames',
    'Late frames, underruns, breaks',
    'Sender',
    'Receiver',
    '`sdisync`',
    'The rest',
    'Capture to playing',
    'In periods',
  ]);
  for (const lowLatency of [false, true]) {
    for (const link of LINKS) {
      const job = jobOf(link, lowLatency);
      const result = await runCards(job);
      const { start, frames, played, faults } = result;
      const periods = median(played) / (periodOf(parseFormat(job.format).rate) / MILLISECOND);
      row(
        `${link.join(' ')}${lowLatency ? ' `--low-latency`' : ''}`,
        job.first,
        `${start.toFixed(2)}, ${verdict(`${LONGEST_START}`, start <= LONGEST_START)}`,
        String(frames),
        Object.values(faults).join(', '),
        ...[...budgetOf(result), median(played)].map((delay) => delay.toFixed(1)),
        periods.toFixed(2) +
          (lowLatency ? `, ${verdict(`${MOST_PERIODS}`, periods <= MOST_PERIODS)}` : ''),
      );
    }
  }
}

/** A link's state in one line. What matters most comes first, since a terminal cuts off the end. */
import type { Problem } from './problems.js';
import type { Status } from './status.js';
import { formatBitRate, formatDelay, formatDuration, listCounts } from './words.js';

export function statusLine(status: Status, problems: readonly Problem[]): string {
  const { seconds, format, rate = 0, frames = 0, troubles, 'link-delay': delay } = status;
  const flags = problems.flatMap(({ flag }) => flag ?? []).join(', ');
  const alarms = (['black', 'frozen', 'silent'] as const).filter((alarm) => status[alarm]);
  return [
    formatDuration(seconds),
    flags || format?.split(' ')[0],
    formatBitRate(rate),
    `${frames} frames`,
    listCounts(troubles) || (flags ? '' : 'no errors'),
    alarms.join(', ').toUpperCase(),
    status.healthy && delay ? `delay ${formatDelay(delay)}` : '',
  ]
    .filter(Boolean)
    .join('  ');
}

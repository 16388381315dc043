/** A link's state in one line. */
import { formatBitRate } from '../analyze/text.js';
import type { Fields } from '../host/structure.js';

export type Role = 'sender' | 'receiver';

/** Each is shown once it is not 0. */
const TROUBLES: Readonly<Record<string, string>> = {
  'frames-damaged': 'damaged frames',
  'frames-lost': 'lost frames',
  'frames-missing': 'missing frames',
  'frames-late': 'late frames',
  'frames-dropped': 'dropped frames',
  'audio-gaps': 'audio gaps',
  'sink-lost': 'lost datagrams',
  'backup-lost': 'lost on backup',
  unrecovered: 'unrecovered',
  'kernel-drops': 'dropped by the kernel',
  'send-errors': 'send errors',
};

function clock(seconds: number): string {
  const twoDigits = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  return [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(twoDigits).join(':');
}

export function statusLine(seconds: number, stats: Fields): string {
  const count = (name: string): number => Number(stats[name] ?? 0);
  const troubles = Object.entries(TROUBLES).flatMap(([name, label]) =>
    count(name) > 0 ? `${count(name)} ${label}` : [],
  );
  const format = typeof stats.format === 'string' ? stats.format.split(' ')[0] : undefined;
  return [
    clock(seconds),
    stats.signal === 0 ? 'NO SIGNAL' : format,
    formatBitRate(count('rate')),
    `${count('frames')} frames`,
    troubles.join(', ') || 'no errors',
  ]
    .filter(Boolean)
    .join('  ');
}

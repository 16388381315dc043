/** Figures as people read them. The page uses these too, so nothing is imported. */

export function formatBitRate(rate: number): string {
  const [size, unit] =
    rate >= 1e9 ? [1e9, 'Gbit/s'] : rate >= 1e6 ? [1e6, 'Mbit/s'] : [1e3, 'kbit/s'];
  return `${Number((rate / size).toPrecision(4))} ${unit}`;
}

/** As in "27:03:59". */
export function formatDuration(seconds: number): string {
  const twoDigits = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  return [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(twoDigits).join(':');
}

export function formatDelay(ms: number): string {
  return `${ms.toFixed(ms < 10 ? 1 : 0)} ms`;
}

/** As in "3 lost frames, 1 audio gaps". */
export function listCounts(counts: readonly { count: number; label: string }[]): string {
  return counts.map(({ count, label }) => `${count} ${label}`).join(', ');
}

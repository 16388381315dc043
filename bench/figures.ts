/** Summaries of repeated measurements. */

export function percentile(values: readonly number[], fraction: number): number {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.min(sorted.length - 1, Math.floor(fraction * sorted.length))] ?? NaN;
}

export function median(values: readonly number[]): number {
  return percentile(values, 0.5);
}

/** The median, then the least and the most. */
export function spread(values: readonly number[], digits = 2): string {
  if (values.length === 1) return median(values).toFixed(digits);
  const [middle, least, most] = [0.5, 0, 1].map((fraction) =>
    percentile(values, fraction).toFixed(digits),
  );
  return `${middle ?? ''} (${least ?? ''}–${most ?? ''})`;
}

export function printTable(title: string, header: readonly string[]): (...cells: string[]) => void {
  const row = (...cells: readonly string[]): void => {
    console.log(`| ${cells.join(' | ')} |`);
  };
  console.log(`\n### ${title}\n`);
  row(...header);
  console.log(`|${'---|'.repeat(header.length)}`);
  return row;
}

/** The short form takes its figures from fewer and shorter runs. */
export const SHORT = process.argv.includes('--short');

export const ROUNDS = Number(process.env.ROUNDS ?? (SHORT ? 1 : 5));

export function verdict(target: string, met: boolean): string {
  return `${target}: ${met ? 'met' : 'MISSED'}`;
}

/** The line-up signal: one frame of 75 % bars within TR-07, for use where there is no codec. */
import { readFileSync } from 'node:fs';

import { packagePath } from '../package-root.js';

/** Bits per pixel of each. */
const BARS = { '720p': 3, '1080i': 3, '1080p': 3, '2160p': 4, '4320p': 4 } as const;

export type BarsSize = keyof typeof BARS;

export function hasBars(size: string): size is BarsSize {
  return size in BARS;
}

/** The build unpacks them from assets/, so that a stock element can read them. */
export function barsFile(size: BarsSize): string {
  return packagePath('dist', 'bars', `tr07-bars-${size}-${BARS[size]}bpp.jxs`);
}

export function storedBars(size: BarsSize): Buffer {
  return readFileSync(barsFile(size));
}

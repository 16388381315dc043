/**
 * What the ident draws on a v210 frame. The picture is 32 units wide and 36 high:
 *
 *     ┌────────────────────────────────┐
 *     │       (the name goes here)     │
 *     │█████████ 12:34:56.07 ██████████│  the time, white on black
 *     │████████████████████████████████│  black, or white for the flash
 *     │███████▌ ▐██████████████████████│  the mark, which crosses once a second
 *     │                                │
 *     └────────────────────────────────┘
 */
import { heapWords } from '../memory/heap.js';
import { SECOND, wrap } from '../time.js';

export interface Raster {
  readonly address: number;
  readonly width: number;
  readonly height: number;
  readonly stride: number;
}

interface Box {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

const [COLUMNS, ROWS] = [32, 36];
const [BLACK, WHITE, NO_COLOUR] = [64, 940, 512];

const CLOCK = { left: 0, top: 10, width: COLUMNS, height: 7 };
const FLASH = { left: 0, top: 17, width: COLUMNS, height: 8 };
const LANE = { left: 0, top: 25, width: COLUMNS, height: 3 };

/** Three dots wide and five high: an octal digit for each row, from the top. */
// prettier-ignore
const GLYPHS: Readonly<Record<string, string>> = {
  0: '75557', 1: '26227', 2: '71747', 3: '71717', 4: '55711', 5: '74717',
  6: '74757', 7: '71111', 8: '75757', 9: '75717', ':': '02020', '.': '00002',
};
const DOT_WIDTH = 0.5;

/** Edges fall on v210's groups of six pixels, and on pairs of rows so that no edge flickers. */
function fill(raster: Raster, box: Box, luma: number): void {
  const group = (x: number): number => Math.round((x / COLUMNS) * Math.ceil(raster.width / 6));
  const row = (y: number): number => 2 * Math.round((y / ROWS) * Math.floor(raster.height / 2));
  const [top, bottom] = [row(box.top), row(box.top + box.height)];
  if (top === bottom) return;

  const stride = raster.stride / 4;
  const start = raster.address / 4 + top * stride + 4 * group(box.left);
  const end = start + 4 * (group(box.left + box.width) - group(box.left));
  for (let word = start; word < end; word += 2) {
    heapWords[word] = NO_COLOUR | (luma << 10) | (NO_COLOUR << 20);
    heapWords[word + 1] = luma | (NO_COLOUR << 10) | (luma << 20);
  }
  for (let n = 1; n < bottom - top; n++) heapWords.copyWithin(start + n * stride, start, end);
}

function write(raster: Raster, text: string, top: number): void {
  const margin = (COLUMNS - (4 * text.length - 1) * DOT_WIDTH) / 2;
  Array.from(text).forEach((character, place) => {
    for (let dot = 0; dot < 15; dot++) {
      const [x, y] = [dot % 3, Math.floor(dot / 3)];
      if ((Number(GLYPHS[character]?.[y]) & (4 >> x)) === 0) continue;
      const left = margin + (4 * place + x) * DOT_WIDTH;
      fill(raster, { left, top: top + y, width: DOT_WIDTH, height: 1 }, WHITE);
    }
  });
}

/** As hours, minutes and seconds, and the frame within the second. */
function formatClock(clock: number, period: number): string {
  const seconds = Math.floor(clock / SECOND);
  const two = (value: number): string => String(Math.floor(value)).padStart(2, '0');
  const frame = wrap(clock, SECOND) / period + 1e-6;
  return `${two((seconds / 3600) % 24)}:${two((seconds / 60) % 60)}:${two(seconds % 60)}.${two(frame)}`;
}

/** `clock` is the frame's time of day. */
export function drawMarks(raster: Raster, clock: number, period: number, flash: boolean): void {
  fill(raster, CLOCK, BLACK);
  write(raster, formatClock(clock, period), CLOCK.top + 1);
  fill(raster, FLASH, flash ? WHITE : BLACK);
  fill(raster, LANE, BLACK);
  fill(raster, { ...LANE, left: ((COLUMNS - 1) * wrap(clock, SECOND)) / SECOND, width: 1 }, WHITE);
}

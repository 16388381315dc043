/** The blanking and sync that go with a picture size: those of SDI and CTA-861, or made-up ones. */
import { Refusal } from '../refusal.js';
import { nominalRate, type Fraction } from '../time.js';
import { NO_LINE, type Field, type Raster, type VerticalSync } from './format.js';

export type Scan = 'progressive' | 'top-field-first' | 'bottom-field-first';

/** A field's total lines, last active line, and first line and length of vertical sync. */
type FieldTiming = readonly [total: number, lastActive: number, sync: number, syncLines: number];

/** A line's total pixels, front porch and sync width. */
type LineTiming = readonly [total: number, frontPorch: number, sync: number];

interface Standard {
  readonly width: number;
  readonly heights: readonly number[];
  /** Line numbers are the standards' own, from 1. */
  readonly fields: readonly [FieldTiming] | readonly [FieldTiming, FieldTiming];
  /** By nominal frame rate. */
  readonly lines: Readonly<Record<number, LineTiming>>;
}

const HD_25: LineTiming = [2640, 528, 44];
const HD_30: LineTiming = [2200, 88, 44];
const UHD_25: LineTiming = [5280, 1056, 88];
const UHD_30: LineTiming = [4400, 176, 88];
const UHD2_25: LineTiming = [10800, 2352, 176];
const UHD2_30: LineTiming = [9000, 552, 176];

// prettier-ignore
const STANDARDS: readonly Standard[] = [
  { width: 720, heights: [486, 487], fields: [[262, 263, 4, 3], [263, 525, 266, 3]], lines: { 30: [858, 19, 62] } },
  { width: 720, heights: [480], fields: [[262, 261, 4, 3], [263, 524, 266, 3]], lines: { 30: [858, 19, 62] } },
  { width: 720, heights: [576], fields: [[312, 310, 1, 3], [313, 623, 313, 3]], lines: { 25: [864, 12, 63] } },
  { width: 1280, heights: [720], fields: [[750, 745, 1, 5]], lines: { 50: [1980, 440, 40], 60: [1650, 110, 40] } },
  { width: 1920, heights: [1080], fields: [[563, 560, 1, 5], [562, 1123, 563, 5]], lines: { 25: HD_25, 30: HD_30 } },
  { width: 1920, heights: [1080], fields: [[1125, 1121, 1, 5]],
    lines: { 24: [2750, 638, 44], 25: HD_25, 30: HD_30, 50: HD_25, 60: HD_30 } },
  { width: 3840, heights: [2160], fields: [[2250, 2242, 1, 10]],
    lines: { 24: [5500, 1276, 88], 25: UHD_25, 30: UHD_30, 50: UHD_25, 60: UHD_30 } },
  { width: 7680, heights: [4320], fields: [[4400, 4384, 1, 20]],
    lines: { 25: UHD2_25, 30: UHD2_30, 50: UHD2_25, 60: UHD2_30 } },
];

const NO_FIELD: Field = {
  totalLines: 0,
  activeLines: 0,
  firstActiveLine: NO_LINE,
  firstExtendedLine: NO_LINE,
};
const NO_SYNC: VerticalSync = { start: NO_LINE, stop: NO_LINE, pixel: NO_LINE };

export interface PictureShape {
  readonly width: number;
  /** With the extended lines. */
  readonly height: number;
  readonly scan: Scan;
  readonly rate: Fraction;
  /** In each field. */
  readonly extendedLines: number;
}

function madeUpFields(height: number, extended: number, interlaced: boolean): Standard['fields'] {
  if (!interlaced) return [[height + extended + 8, height + extended + 6, 1, 2]];
  const total = Math.ceil(height / 2) + extended + 8;
  return [
    [total, total - 2, 1, 2],
    [total + 1, 2 * total - 1, total + 1, 2],
  ];
}

/**
 * Which field's first active line is higher on the screen. Nothing else in the stream says so.
 * The second field starts half the raster's lines after the first.
 */
export function topFieldOf({ fields: [first, second] }: Pick<Raster, 'fields'>): 0 | 1 {
  if (first.activeLines !== second.activeLines)
    return first.activeLines > second.activeLines ? 0 : 1;
  const half = (first.totalLines + second.totalLines) / 2;
  return second.firstActiveLine - half < first.firstActiveLine ? 1 : 0;
}

function placeFields(
  timings: Standard['fields'],
  height: number,
  shape: PictureShape,
): [Field, Field] {
  const field = ([totalLines, lastActive]: FieldTiming, activeLines: number, shift = 0): Field => {
    const firstActiveLine = lastActive - activeLines + shift;
    return {
      totalLines,
      activeLines,
      firstActiveLine,
      firstExtendedLine: firstActiveLine - shape.extendedLines,
    };
  };
  const [first, second] = timings;
  if (!second) return [field(first, height), NO_FIELD];

  // The first field moves down or up a line where that is what it takes to say which is on top.
  const top = shape.scan === 'bottom-field-first' ? 1 : 0;
  const firstLines = Math.floor((height + 1 - top) / 2);
  const lower = field(second, height - firstLines);
  const asItIs = topFieldOf({ fields: [field(first, firstLines), lower] }) === top;
  return [field(first, firstLines, asItIs ? 0 : 2 * top - 1), lower];
}

export function rasterFor(shape: PictureShape): Raster {
  const { width, extendedLines } = shape;
  const interlaced = shape.scan !== 'progressive';
  const fieldCount = interlaced ? 2 : 1;
  const height = shape.height - fieldCount * extendedLines;
  if (height < fieldCount) {
    throw new Refusal(
      `A picture of ${shape.height} lines has too few left after extended-lines=${extendedLines}.`,
    );
  }

  const rate = nominalRate(shape.rate);
  const standard = STANDARDS.find(
    (s) =>
      s.width === width &&
      s.heights.includes(height) &&
      s.fields.length === fieldCount &&
      s.lines[rate],
  );
  const timings = standard?.fields ?? madeUpFields(height, extendedLines, interlaced);
  const [totalWidth, frontPorch, syncWidth] = standard?.lines[rate] ?? [width + 160, 48, 32];

  const fields = placeFields(timings, height, shape);
  const blanking = Math.min(
    fields[0].firstActiveLine,
    fields[1].firstActiveLine - fields[0].totalLines,
  );
  if (extendedLines > blanking) {
    throw new Refusal(
      `extended-lines is ${extendedLines}, but this raster has ${blanking} lines above the picture.`,
    );
  }

  const vertical = (timing: FieldTiming | undefined, pixel: number): VerticalSync =>
    timing ? { start: timing[2] - 1, stop: timing[2] - 1 + timing[3], pixel } : NO_SYNC;
  const positive = standard?.width !== 720;
  return {
    width,
    totalWidth,
    firstActivePixel: totalWidth - width,
    fields,
    sync: {
      start: frontPorch,
      stop: frontPorch + syncWidth,
      vertical: [
        vertical(timings[0], frontPorch),
        vertical(timings[1], frontPorch + (totalWidth >> 1)),
      ],
      horizontalPolarity: positive,
      verticalPolarity: positive,
    },
  };
}

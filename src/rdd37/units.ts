/**
 * How a frame's lines lie in elementary stream units: RDD 37 section 9.1.1.2.
 *
 *     padding_flag (1), '00', vertical_position (13), reserved (16), video_data_segment (1440)
 *
 * A field's lines follow each other without regard to units; only its last unit is padded.
 */
import { MIB } from '../memory/layout.js';
import { activeHeight, isInterlaced, type Sampling, type VideoFormat } from './format.js';
import { topFieldOf } from './raster.js';

export const SEGMENT_SIZE = 180;
export const SEGMENT_BITS = 1440;
export const PADDING_FLAG = 0x80;

export const MAX_WIDTH = 16384;
export const MAX_LINES = 8192;
/** At 16 bits a sample. 4320p with alpha just fits. */
export const MAX_FRAME_SIZE = 256 * MIB;

/** An atom's samples in wire order. Lower case marks the second pixel's. */
export const ATOMS: Readonly<Record<Sampling, string>> = {
  '4:2:2': 'UYVy',
  '4:4:4': 'UYV',
  '4:4:4:4': 'UYVA',
  '4:2:2:4': 'UYVyAa',
};

/** An odd width of 4:2:2 is carried as the next even one. */
export function atomsPerLine(sampling: Sampling, width: number): number {
  return ATOMS[sampling].includes('y') ? Math.ceil(width / 2) : width;
}

/** The lines that one field sends, and the frame's units that hold them. */
export class FieldSpan {
  readonly endUnit: number;

  constructor(
    readonly firstLine: number,
    readonly lines: number,
    readonly lineBits: number,
    readonly firstUnit: number,
    /** The picture row of the first line; negative if that is above the picture. */
    readonly firstRow: number,
    readonly rowStep: number,
  ) {
    this.endUnit = this.firstUnitIn(firstLine + lines);
  }

  get padded(): boolean {
    return (this.lines * this.lineBits) % SEGMENT_BITS !== 0;
  }

  /** A unit's vertical_position: the line that it starts in. */
  lineOf(unit: number): number {
    return this.firstLine + Math.floor(((unit - this.firstUnit) * SEGMENT_BITS) / this.lineBits);
  }

  /** How far into that line the unit starts. */
  bitOf(unit: number): number {
    return ((unit - this.firstUnit) * SEGMENT_BITS) % this.lineBits;
  }

  /** The first unit that starts in this line or after it. */
  firstUnitIn(line: number): number {
    return this.firstUnit + Math.ceil(((line - this.firstLine) * this.lineBits) / SEGMENT_BITS);
  }

  holds(line: number): boolean {
    return line >= this.firstLine && line < this.firstLine + this.lines;
  }
}

export interface UnitLayout {
  readonly fields: readonly FieldSpan[];
  readonly units: number;
  /** Of the picture. */
  readonly height: number;
  readonly topField: 0 | 1;
}

/** `extended` says whether the picture includes the extended lines; the units always do. */
export function layOutUnits(format: VideoFormat, extended: boolean): UnitLayout {
  const lineBits =
    atomsPerLine(format.sampling, format.width) * ATOMS[format.sampling].length * format.depth;
  const fields = isInterlaced(format) ? format.fields : format.fields.slice(0, 1);
  const top = isInterlaced(format) ? topFieldOf(format) : 0;
  const extra = fields.map((field) => field.firstActiveLine - field.firstExtendedLine);

  // Going up from the active picture, rows come from each field in turn until one has no more.
  const [ofTop = 0, ofBottom] = top === 0 ? extra : extra.toReversed();
  const available = ofBottom === undefined ? ofTop : Math.min(2 * ofTop + 1, 2 * ofBottom);
  const rowsAbove = extended ? available : 0;

  let units = 0;
  const spans = fields.map((field, index) => {
    const above = extra[index] ?? 0;
    const firstRow = rowsAbove + (index === top ? 0 : 1) - above * fields.length;
    const span = new FieldSpan(
      field.firstExtendedLine,
      above + field.activeLines,
      lineBits,
      units,
      firstRow,
      fields.length,
    );
    units = span.endUnit;
    return span;
  });

  const height = rowsAbove + activeHeight(format);
  return {
    fields: spans,
    units,
    height,
    topField: top === rowsAbove % 2 || fields.length === 1 ? 0 : 1,
  };
}

/** Why a format cannot be carried, if it cannot. Nothing is sized from one that fails this. */
export function faultIn(format: VideoFormat): string | undefined {
  const { width, depth, rate, fields } = format;
  const sent = isInterlaced(format) ? fields : fields.slice(0, 1);

  if (![8, 10, 12].includes(depth)) return `its components have ${depth} bits, not 8, 10 or 12`;
  if (width < 1 || width > MAX_WIDTH) return `its width is ${width}, outside 1 to ${MAX_WIDTH}`;
  if ([rate.numerator, rate.denominator].some((term) => term < 1 || term > 0xffff)) {
    return `its frame rate, ${rate.numerator}/${rate.denominator}, has a term outside 1 to 65535`;
  }

  let lines = 0;
  let free = 0;
  for (const { firstExtendedLine, firstActiveLine, activeLines } of sent) {
    if (activeLines < 1) return 'it has no active lines';
    if (firstExtendedLine < free || firstExtendedLine > firstActiveLine)
      return 'its line numbers overlap';
    free = firstActiveLine + activeLines;
    lines += free - firstExtendedLine;
  }
  if (free > MAX_LINES)
    return `its raster runs to line ${free}, past the ${MAX_LINES} that 13 bits can number`;
  if (isInterlaced(format) && Math.abs(fields[0].activeLines - fields[1].activeLines) > 1) {
    return 'its fields differ in height by more than a line';
  }

  const size = 2 * lines * atomsPerLine(format.sampling, width) * ATOMS[format.sampling].length;
  return size > MAX_FRAME_SIZE
    ? `a frame is larger than the limit of ${MAX_FRAME_SIZE / MIB} MiB`
    : undefined;
}

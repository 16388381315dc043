/** Finds the boxes of an MP4 or QuickTime file: ISO/IEC 14496-12, 4.2. */
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

/** The boxes that lead to each track's tables, and to what announces fragments. */
export const SAMPLE_TABLES = ['moov', 'trak', 'mdia', 'minf', 'stbl'];
export const EXTENDS = ['moov', 'mvex'];

/** How many boxes are looked at on each level. */
const MOST_BOXES = 64;

/** Positions in the file. */
export interface Box {
  readonly start: number;
  readonly body: number;
  readonly end: number;
}

export class BoxFile {
  readonly size: number;

  constructor(private readonly file: number) {
    this.size = fstatSync(file).size;
  }

  read(start: number, end: number): Buffer {
    const bytes = Buffer.alloc(end - start);
    readSync(this.file, bytes, 0, bytes.length, start);
    return bytes;
  }

  /** Every box at the end of this path of types. */
  find(path: readonly string[], within: Box = { start: 0, body: 0, end: this.size }): Box[] {
    if (path.length === 0) return [within];
    const found: Box[] = [];
    for (let start = within.body, n = 0; start + 8 <= within.end && n < MOST_BOXES; n++) {
      const header = this.read(start, start + 16);
      const large = header.readUInt32BE() === 1;
      const size = large ? Number(header.readBigUInt64BE(8)) : header.readUInt32BE() || Infinity;
      const [body, end] = [start + (large ? 16 : 8), Math.min(start + size, within.end)];
      if (end < body) break;
      if (header.toString('latin1', 4, 8) === path[0])
        found.push(...this.find(path.slice(1), { start, body, end }));
      start = end;
    }
    return found;
  }
}

export function withBoxes<Result>(path: string, use: (file: BoxFile) => Result): Result {
  const file = openSync(path, 'r');
  try {
    return use(new BoxFile(file));
  } finally {
    closeSync(file);
  }
}

/** The last step: lines of values into the rows of a frame. */
import { heapWords } from '../../memory/heap.js';
import { decodeKernels } from './bindings.js';
import type { OutputLayout, OutputPlane } from './output.js';
import type { Scratch } from './scratch.js';
import type { LineSink, SynthesisOptions } from './synthesis.js';

/** A v210 row is padded to 48 pixels, and others by less. */
const MOST_PADDING = 48;

/** Where the lines of a codestream go: every row of a frame, or every other one. */
export interface Destination {
  /** The frame's address; 0 while the lines are not yet valid. */
  frame: number;
  firstRow: number;
  rowStep: number;
}

export class LineWriter implements LineSink {
  private readonly kernels = decodeKernels();
  private readonly planes: readonly OutputPlane[];
  private readonly rgb: readonly number[];

  /** `widths` are those of the lines that it takes. */
  constructor(
    private readonly options: SynthesisOptions,
    private readonly widths: readonly number[],
    private readonly layout: OutputLayout,
    private readonly destination: Readonly<Destination>,
    scratch: Scratch,
  ) {
    this.planes = layout.planes.filter(({ component }) => options.components.includes(component));
    this.rgb = options.rct ? widths.map((width) => scratch.takeLine(width)) : [];
  }

  take(y: number, given: readonly number[]): void {
    const { frame, firstRow, rowStep } = this.destination;
    if (frame === 0) return;
    const lines = this.options.rct ? this.undoRct(given) : given;

    // What lies past a line's end would show in the row's padding.
    this.widths.forEach((width, n) => {
      const end = ((lines[n] ?? 0) >> 2) + width;
      if (width % MOST_PADDING > 0) heapWords.fill(0, end, end + MOST_PADDING);
    });
    const row = firstRow + y * rowStep;
    for (const plane of this.planes)
      if (row < plane.rows) this.write(frame + plane.offset + row * plane.stride, plane, lines);
  }

  private undoRct([y = 0, u = 0, v = 0]: readonly number[]): readonly number[] {
    const [red = 0, green = 0, blue = 0] = this.rgb;
    this.kernels.undoRct(red, green, blue, y, u, v, this.widths[0] ?? 0);
    return this.rgb;
  }

  private write(to: number, { stride, component }: OutputPlane, lines: readonly number[]): void {
    const { kernels } = this;
    const { components, depth } = this.options;
    const line = lines[components.indexOf(component)] ?? 0;
    switch (this.layout.storage) {
      case 'bytes':
        kernels.writeBytes(to, stride, line);
        break;
      case 'words':
        kernels.writeWords(to, stride, line, depth, 1);
        break;
      case 'top bits':
        kernels.writeWords(to, stride, line, depth, 1 << (16 - depth));
        break;
      case 'UYVY':
        kernels.writeUyvy(to, stride, line, lines[1] ?? 0, lines[2] ?? 0);
        break;
      case 'v210':
        kernels.writeV210(to, stride, line, lines[1] ?? 0, lines[2] ?? 0, depth);
        break;
    }
  }
}

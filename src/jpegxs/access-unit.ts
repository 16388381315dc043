/** One frame's codestreams, one for each field, gathered from bytes that may be cut anywhere. */
import { u16 } from '../bytes.js';
import { HeapBuffer } from '../memory/heap-buffer.js';
import { EOC, readHeader, SIGNATURE, SliceWalker, type CodestreamHeader } from './codestream.js';

export interface Codestream {
  readonly header: CodestreamHeader;
  /** In the access unit's buffer. */
  readonly start: number;
  readonly walker: SliceWalker;
}

export class AccessUnit {
  /** `prefix` bytes for the owner, then the codestreams with nothing between them. */
  readonly buffer: HeapBuffer;
  readonly codestreams: Codestream[] = [];

  /** The buffer up to here belongs to the frame. What follows is not yet placed. */
  settled: number;
  state: 'open' | 'whole' | 'broken' = 'open';
  /** Bytes between codestreams that were not just filler. */
  junk = 0;

  private current: Codestream | undefined;

  constructor(
    readonly prefix: number,
    capacity: number,
    private readonly fieldsOf: (first: CodestreamHeader) => number,
  ) {
    this.buffer = new HeapBuffer(prefix + capacity);
    this.buffer.extend(prefix);
    this.settled = prefix;
  }

  /** Whether it stands inside a codestream or its header, as opposed to before one. */
  get unfinished(): boolean {
    return this.current !== undefined || this.buffer.length - this.settled >= SIGNATURE.length;
  }

  /** How many more bytes the current codestream is known to have. */
  get remaining(): number {
    const { current } = this;
    return current?.header.Lcod ? current.start + current.header.Lcod - this.buffer.length : 0;
  }

  /** Takes in what has been added to the buffer. */
  scan(): void {
    if (this.remaining > 0) this.settled = this.buffer.length;
    while (this.state === 'open' && this.remaining <= 0) {
      this.current ??= this.findCodestream();
      if (!this.current || !this.finishCodestream(this.current)) return;
    }
  }

  private findCodestream(): Codestream | undefined {
    const start = this.settled;
    for (;;) {
      const rest = this.buffer.bytes.subarray(start);
      const found = Buffer.from(rest.buffer, rest.byteOffset, rest.length).indexOf(SIGNATURE);
      this.skip(found < 0 ? Math.max(0, rest.length - SIGNATURE.length + 1) : found);

      const header = found < 0 ? 'incomplete' : readHeader(this.buffer.bytes.subarray(start));
      if (header === 'incomplete') return undefined;
      if (header === 'invalid') {
        this.skip(1);
        continue;
      }

      const codestream = { header, start, walker: new SliceWalker(header) };
      this.codestreams.push(codestream);
      return codestream;
    }
  }

  private skip(count: number): void {
    if (count === 0) return;
    const { settled, buffer } = this;
    const isFiller = (byte: number): boolean => byte === 0 || byte === 0xff;
    if (!buffer.bytes.subarray(settled, settled + count).every(isFiller)) this.junk += count;
    buffer.remove(settled, settled + count);
  }

  /** Returns whether its end has come. */
  private finishCodestream({ header, start, walker }: Codestream): boolean {
    const bytes = this.buffer.bytes.subarray(start);
    if (header.Lcod === 0) while (walker.nextBoundary(bytes) !== undefined);

    const size = header.Lcod || (walker.end ?? Infinity);
    this.settled = start + Math.min(size, bytes.length);
    if (size > bytes.length) {
      if (walker.broken) this.state = 'broken';
      return false;
    }

    const fields = this.fieldsOf(this.codestreams[0]?.header ?? header);
    if (u16(bytes, size - 2) !== EOC) this.state = 'broken';
    else if (this.codestreams.length === fields) this.state = 'whole';
    this.current = undefined;
    return true;
  }
}

/** Takes one codestream out of JPEG XS video that is cut anywhere. */
import { readHeader, SIGNATURE, SliceWalker, type CodestreamHeader } from '../jpegxs/codestream.js';
import { HeapBuffer } from '../memory/heap-buffer.js';

function bufferOf({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

/** Whether there is no more to wait for. At a variable rate, only a walk to the end tells. */
function isWhole(bytes: Uint8Array, header: CodestreamHeader): boolean {
  if (header.Lcod > 0) return bytes.length >= header.Lcod;
  const walker = new SliceWalker(header);
  while (walker.nextBoundary(bytes) !== undefined);
  return walker.end !== undefined || walker.broken;
}

export class CodestreamCatcher {
  private caught: HeapBuffer | undefined;

  /**
   * Calls `use` once a codestream is whole. Coded data may imitate a start; then the header makes no
   * sense, and the search goes on.
   */
  push(data: Uint8Array, use: (codestream: Uint8Array) => void): void {
    const start = this.caught ? 0 : bufferOf(data).indexOf(SIGNATURE);
    if (start < 0) return;
    this.caught?.append(data);
    const bytes = this.caught?.bytes ?? data.subarray(start);

    const header = readHeader(bytes);
    if (header === 'invalid') this.reset();
    else if (header !== 'incomplete' && isWhole(bytes, header)) {
      use(bytes);
      this.reset();
    } else if (!this.caught) (this.caught = new HeapBuffer(bytes.length)).append(bytes);
  }

  reset(): void {
    this.caught?.release();
    this.caught = undefined;
  }
}

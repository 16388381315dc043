/** The local file that an element's input comes from, to look at without moving upstream. */
import { fstatSync, openSync, readSync } from 'node:fs';

export class InputFile {
  private fd: number | undefined;

  constructor(private readonly uri: string) {}

  /** Undefined unless it is a file that can be read, and has the `length` that upstream gave. */
  read(offset: number, size: number, length: number): Uint8Array | undefined {
    try {
      this.fd ??= openSync(new URL(this.uri), 'r');
      if (fstatSync(this.fd).size < length) return undefined;
      const bytes = Buffer.allocUnsafe(size);
      return bytes.subarray(0, readSync(this.fd, bytes, 0, size, offset));
    } catch {
      return undefined;
    }
  }
}

/** The recorder's only way to the file system, so that tests can stand a full disk in for it. */
import { closeSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import { extname } from 'node:path';

import { Refusal } from '../refusal.js';

export interface OutputFile {
  readonly path: string;
  /** Writes all of the bytes, or throws a Refusal. */
  write(bytes: Uint8Array, position: number): void;
  /** Closes it, cut to this size if that can be done. */
  close(size: number): void;
}

export interface Disk {
  /** Without `replace`, it returns nothing if there is such a file already. */
  create(path: string, replace: boolean): OutputFile | undefined;
}

const ADVICE: Readonly<Record<string, string>> = {
  ENOSPC: 'The disk is full. Make room, or record somewhere else.',
  EDQUOT: 'The disk quota is used up. Make room, or record somewhere else.',
  EFBIG: 'The file is as large as it may be. Record on a file system that takes larger ones.',
  ENOENT: 'Its folder does not exist. Make the folder, or choose another.',
  EACCES: 'Permission is denied. Choose a folder that you may write to.',
  EROFS: 'The file system is read-only. Record somewhere else.',
  EISDIR: 'It is a folder. Name a file.',
  ESPIPE: 'It is a pipe, and a .mov needs a real file.',
};

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}

function refusal(path: string, error: unknown): Refusal {
  return new Refusal(`Cannot write to ${path}. ${ADVICE[codeOf(error)] ?? String(error)}`);
}

class RealFile implements OutputFile {
  private appendAt = 0;

  constructor(
    readonly path: string,
    private readonly descriptor: number,
  ) {}

  write(bytes: Uint8Array, position: number): void {
    // A pipe takes no position, and needs none so long as each write follows the last.
    const appends = position === this.appendAt;
    try {
      for (let done = 0; done < bytes.length;) {
        const at = appends ? null : position + done;
        const size = writeSync(this.descriptor, bytes, done, bytes.length - done, at);
        done += size;
        if (appends) this.appendAt += size;
      }
    } catch (error) {
      throw refusal(this.path, error);
    }
  }

  close(size: number): void {
    try {
      ftruncateSync(this.descriptor, size);
    } catch {
      // Pipes and devices have no size.
    }
    closeSync(this.descriptor);
  }
}

export const REAL_DISK: Disk = {
  create(path, replace) {
    try {
      return new RealFile(path, openSync(path, replace ? 'w' : 'wx'));
    } catch (error) {
      if (codeOf(error) === 'EEXIST') return undefined;
      throw refusal(path, error);
    }
  },
};

/** take.mov, then take-2.mov, take-3.mov and so on. Only the first may replace a file. */
export class FileSeries {
  private number = 0;

  constructor(
    private readonly disk: Disk,
    private readonly location: string,
  ) {}

  next(): OutputFile {
    const ending = extname(this.location);
    const stem = this.location.slice(0, this.location.length - ending.length);
    for (;;) {
      const isFirst = ++this.number === 1;
      const path = isFirst ? this.location : `${stem}-${this.number}${ending}`;
      const file = this.disk.create(path, isFirst);
      if (file) return file;
    }
  }
}

/** What goes into one file of a recording. */
import type { Structure } from '../host/structure.js';
import type { OutputFile } from './disk.js';
import { isSameFormat, type Piece } from './piece.js';

export interface Take {
  /** Whether the piece can go into this file. If not, it starts the next. */
  admitsFrame(frame: Piece): boolean;
  admitsSound(sound: Piece): boolean;
  addFrame(frame: Piece): void;
  addSound(sound: Piece): void;
  /** Makes all that was added playable, should nothing more be written. */
  commit(): void;
  close(): void;
}

/** Frames end to end, as in a .raw or .jxs file. */
export class PlainTake implements Take {
  private caps: Structure | undefined;
  private size = 0;

  constructor(private readonly file: OutputFile) {}

  admitsFrame({ caps }: Piece): boolean {
    return isSameFormat(caps, this.caps ?? caps);
  }

  admitsSound(): boolean {
    return true;
  }

  addFrame({ caps, data }: Piece): void {
    this.caps = caps;
    this.file.write(data, this.size);
    this.size += data.length;
  }

  addSound(): void {
    // The recorder refuses sound for such a file.
  }

  commit(): void {
    // Each frame is playable once it is written.
  }

  close(): void {
    this.file.close(this.size);
  }
}

import type { StreamReader } from '../mpegts/demultiplexer.js';
import type { Stream } from '../mpegts/psi.js';
import type { StreamFacts } from './report.js';

/** Checks one elementary stream, and finds out what it holds. */
export interface StreamMonitor extends StreamReader {
  /** Takes its entry in each new PMT. */
  describe(stream: Stream): void;
  /** A new time base begins, so the PTSs may jump. */
  restartTime?(): void;
  facts(): StreamFacts;
  close(): void;
}

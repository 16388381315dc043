/** Analyzes a transport stream file or a capture, either of which may be compressed with gzip. */
import { open } from 'node:fs/promises';
import { createGunzip, constants } from 'node:zlib';

import { Refusal } from '../refusal.js';
import { Analyzer, type AnalyzerOptions } from './analyzer.js';
import { CaptureReader, isCapture } from './capture.js';
import { FlowChooser, type Destination } from './flows.js';
import type { Report } from './report.js';

/** A file that has shown no packet after this many bytes is not read to its end. */
const PATIENCE = 64 * 1024 * 1024;

export interface FileOptions extends Omit<AnalyzerOptions, 'backup'> {
  /** In a capture, the UDP port of the stream. By default it is the first stream found. */
  readonly port?: number | undefined;
  /** In a capture, where the second path goes. */
  readonly backup?: Destination | undefined;
  /** Called with the fraction that has been read. */
  readonly onProgress?: (fraction: number) => void;
}

async function* chunksOf(
  path: string,
  onProgress: FileOptions['onProgress'],
): AsyncGenerator<Buffer> {
  const file = await open(path);
  try {
    const { size } = await file.stat();
    const { buffer: magic } =
      size > 0 ? await file.read(Buffer.alloc(2), 0, 2, 0) : { buffer: Buffer.alloc(2) };
    const raw = file.createReadStream({ highWaterMark: 1 << 20, autoClose: false });
    const gunzip = createGunzip({ chunkSize: 1 << 20, finishFlush: constants.Z_SYNC_FLUSH });
    const stream =
      magic.readUInt16BE() === 0x1f8b
        ? raw.on('error', (error) => gunzip.destroy(error)).pipe(gunzip)
        : raw;
    for await (const chunk of stream) {
      yield chunk as Buffer;
      if (size > 0) onProgress?.(raw.bytesRead / size);
    }
  } finally {
    await file.close();
  }
}

export function whyUnreadable(error: unknown): string {
  const reasons: Record<string, string> = {
    ENOENT: 'There is no such file.',
    EISDIR: 'It is a folder.',
    EACCES: 'You may not read it.',
    Z_DATA_ERROR: 'Its gzip compression is damaged.',
  };
  const reason =
    error instanceof Refusal ? error.message : reasons[(error as NodeJS.ErrnoException).code ?? ''];
  if (reason === undefined) throw error;
  return reason;
}

/** Throws a Refusal if the file cannot be read. Damage after some of the stream becomes a note. */
export async function analyzeFile(
  path: string,
  { port, backup, fec, program, onProgress }: FileOptions = {},
): Promise<Report> {
  const analyzer = new Analyzer({ program, fec, backup: backup !== undefined });
  const flows = new FlowChooser(analyzer, port, backup);
  let capture: CaptureReader | undefined;
  let failure: string | undefined;
  let size = 0;

  try {
    for await (const chunk of chunksOf(path, onProgress)) {
      if (size === 0 && isCapture(chunk)) capture = new CaptureReader(flows.take.bind(flows));
      size += chunk.length;
      if (capture) capture.push(chunk);
      else analyzer.pushBytes(chunk);
      if (!capture && analyzer.packets === 0 && size > PATIENCE) break;
    }
  } catch (error) {
    analyzer.notes.push((failure = whyUnreadable(error)));
  }

  const { chosen, others } = flows;
  const elsewhere =
    others.size > 0
      ? ` There are streams to ${[...others].join(', ')}: choose one with --port.`
      : '';
  const cut = capture?.incomplete
    ? ` ${capture.incomplete} datagrams are cut short or fragmented: capture with -s 0.`
    : '';
  if (chosen)
    analyzer.notes.push(`The stream goes to ${chosen.host}:${chosen.port}.${elsewhere}${cut}`);
  if (capture?.truncated && !failure)
    analyzer.notes.push('The capture stops in the middle of a packet.');
  if (!capture && (fec || backup))
    analyzer.notes.push(
      'Only a capture or an address has datagrams for --fec or --backup to mend.',
    );

  try {
    return analyzer.finish();
  } catch (error) {
    if (analyzer.packets > 0) throw new Refusal(`Cannot analyze ${path}. ${whyUnreadable(error)}`);
    const empty =
      size === 0
        ? 'It is empty.'
        : `${whyUnreadable(error)} Give a .ts file, or a pcap or pcapng capture.`;
    const inCapture = `None of its ${flows.datagrams} UDP datagrams carries a transport stream${port ? ` to port ${port}` : ''}.${elsewhere}${cut}`;
    throw new Refusal(`Cannot analyze ${path}. ${failure ?? (capture ? inCapture : empty)}`);
  }
}

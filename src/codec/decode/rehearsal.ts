/**
 * Until V8 has compiled the decoder, a frame takes ten times as long, and a live link would start
 * with a backlog. So each thread first decodes a small picture a few times, and throws that away.
 */
import { readFileSync } from 'node:fs';

import { Block } from '../../memory/heap.js';
import { packagePath } from '../../package-root.js';
import { FrameDecoder, type Video } from './frames.js';
import { layOut, V210 } from './output.js';
import { FrameScanner } from './scanner.js';
import { slicePool } from './slices.js';
import { StreamFormat } from './stream.js';

/** Written by scripts/write-rehearsal.ts. */
export const REHEARSAL = packagePath('dist', 'rehearsal.jxs');

const FRAMES = 8;

export function rehearse(): void {
  const input = Block.copyOf(readFileSync(REHEARSAL));
  const stream = new StreamFormat();
  const frames = new FrameDecoder(slicePool(1));
  let video: Video | undefined;

  for (let n = 0; n < FRAMES; n++) {
    const scanner = new FrameScanner(stream);
    // In pieces, as a live frame comes.
    for (let size = 0; size < input.size;)
      scanner.scan(input.bytes.subarray(0, (size += 1316)), size >= input.size);
    const format = scanner.fields[0]?.format;
    if (!format) break;
    const { picture } = format;
    video ??= { format, picture, layout: layOut(picture, V210), firstRows: [0] };
    frames.finish(video, input.address, scanner.fields);
  }
  frames.close();
  input.release();
}

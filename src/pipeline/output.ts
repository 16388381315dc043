/** What a receiver's outputs have in common. */
import { converter, decoding, type CodecOptions } from './codec.js';
import type { Contents } from './mapping.js';
import { chain, type Chain, type Link } from './pipeline.js';

export interface OutputOptions extends CodecOptions {
  /** What the stream holds. The default is video and sound. */
  readonly contents?: Contents | undefined;
}

/** The picture's chain, unless the stream is known to have none. */
export function picture(
  { contents }: OutputOptions,
  comment: string,
  ...links: (Link | Link[])[]
): Chain[] {
  return contents?.video === false ? [] : [chain(comment, ...links)];
}

/** The sound's chain, unless the stream is known to have none. */
export function sound({ contents }: OutputOptions, comment: string, ...links: Link[]): Chain[] {
  return contents?.audioPids === 0 ? [] : [chain(comment, 'receiver.audio_0', ...links)];
}

/** From the receiver to frames of v210. */
export function asV210(options: OutputOptions): Link[] {
  return [...decoding(options), ...converter('v210')];
}

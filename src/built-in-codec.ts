/**
 * The one way from the rest of the package into src/codec. A build without the codec puts
 * src/no-codec.ts in this file's place.
 */
import jxsdec from '../elements/jxsdec.js';
import jxsenc from '../elements/jxsenc.js';
import { thumbnail } from './codec/decode/thumbnail.js';
import type { ElementDefinition } from './host/definition.js';

export interface Thumbnail {
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  readonly rgb: boolean;
  /** Y, Cb and Cr; R, G and B; or Y alone. Chroma may be smaller than the picture. */
  readonly planes: readonly { width: number; height: number; samples: Uint16Array }[];
}

export interface BuiltInCodec {
  readonly elements: readonly ElementDefinition[];
  /**
   * Decodes the first codestream in `bytes` at a quarter, a half or all of its size, whichever is
   * the least that is `minWidth` wide. Undefined if it is damaged or not supported.
   */
  readonly thumbnail: (bytes: Uint8Array, minWidth: number) => Thumbnail | undefined;
}

/** Undefined in a build without the codec. */
export const builtInCodec: BuiltInCodec | undefined = { elements: [jxsenc, jxsdec], thumbnail };

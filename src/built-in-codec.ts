/**
 * The one way from the rest of the package into src/codec. A build without the codec puts
 * src/no-codec.ts in this file's place.
 */
import jxsenc from '../elements/jxsenc.js';
import type { ElementDefinition } from './host/definition.js';

export interface BuiltInCodec {
  readonly elements: readonly ElementDefinition[];
}

/** Undefined in a build without the codec. */
export const builtInCodec: BuiltInCodec | undefined = { elements: [jxsenc] };

/**
 * The decoder's inner loops, in AssemblyScript with 128-bit SIMD. They allocate nothing and check
 * no address. ../bindings.ts declares them, with how far each runs past its data; ../plain.ts,
 * ../plain-pixels.ts and ../../wavelet.ts have the plain form of each.
 *
 * Hot loops test at their end: only then does V8 keep vector constants in registers across them.
 */
export * from './packet';
export * from './pixels';
export { makeTables } from './tables';
export {
  decodeDeadzone,
  decodeDeadzoneSignsApart,
  decodeUniform,
  decodeUniformSignsApart,
} from './values';
export * from './wavelet';

/**
 * The decoder's inner loops, in AssemblyScript with 128-bit SIMD. They allocate nothing and check
 * no address. ../bindings.ts declares them, with how far each runs past its data; ../plain.ts has
 * the plain form of each.
 */
export * from './bits';
export * from './counts';
export * from './pixels';
export { makeTables } from './tables';
export * from './values';
export * from './wavelet';

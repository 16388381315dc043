/**
 * The encoder's inner loops, in AssemblyScript with 128-bit SIMD. ../steps.ts says what each one
 * does, and ../plain has a readable version of each.
 *
 * Loops test at the bottom: from any other kind V8 does not hoist constants, and builds each one
 * again on every turn.
 */
export { measure, packBits, stageCounts } from './counts';
export * from './data';
export * from './unpack';
export * from './wavelet';

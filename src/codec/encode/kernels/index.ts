/**
 * The encoder's inner loops, in AssemblyScript with 128-bit SIMD. ../steps.ts says what each one
 * does, and ../plain has a readable version of each.
 */
export * from './counts';
export * from './data';
export * from './unpack';
export * from './wavelet';

/**
 * The inner loops, in AssemblyScript with 128-bit SIMD. They allocate nothing and check nothing:
 * arguments are addresses in the heap. src/memory/kernels.ts declares them for their callers.
 */
export * from './audio';
export * from './packets';
export * from './pixels';

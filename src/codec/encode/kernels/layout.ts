/** Where the kernels find things. */

/** A byte for each of sixteen groups, in the part of the heap that each thread has to itself. */
export const LENGTHS: usize = 512 * 1024;

/** The first eight nibbles of each of those groups, and the second eight. */
export const UPPER: usize = LENGTHS + 64;
export const LOWER: usize = UPPER + 128;

/** A band's row has its coefficients this far after its counts, as in ../steps.ts. */
export const COEFFICIENTS: usize = 1024;

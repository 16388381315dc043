/** Room for sixteen groups, in the part of the heap that is this module's and each thread's own. */

export const LENGTHS: usize = 512 * 1024;

/** The first eight nibbles of each group, and the second eight. */
export const UPPER: usize = LENGTHS + 64;
export const LOWER: usize = UPPER + 128;

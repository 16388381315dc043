/** The `n-threads` property of the encoder and the decoder. */

export const MAX_THREADS = 64;

export const N_THREADS = {
  type: 'uint',
  default: 1,
  min: 0,
  max: MAX_THREADS,
  blurb: 'How many threads share the slices of a frame; 0 for one on each core, up to 16',
} as const;

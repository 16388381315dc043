/** Look-up tables. They lie in the first MiB of memory, of which each thread has its own. */

/** For each byte, the lengths of the runs of ones that its zeros end: 8 bytes. */
export const RUNS: usize = 256 * 1024;

/** For each pattern of non-zero values in a group, a swizzle that deals their signs to them. */
export const SIGN_DEALS: usize = RUNS + 256 * 8;

/** For each quantizer, T and M: a mask for the planes that were sent, then a factor. */
const SCALES: usize = SIGN_DEALS + 16 * 16;
export const SCALE_SIZE: usize = 32;

/** The entry for M = 0. */
@inline
export function scalesFor(uniform: bool, T: u32): usize {
  return SCALES + ((uniform ? 16 : 0) + T) * 16 * SCALE_SIZE;
}

function makeRuns(byte: u32): void {
  let runs: u64 = 0;
  for (let bit = 7, run: u64 = 0; bit >= 0; bit--) {
    if ((byte >> bit) & 1) runs += (<u64>1) << (8 * run);
    else run++;
  }
  store<u64>(RUNS + 8 * byte, runs);
}

function makeSignDeal(nonZero: u32): void {
  for (let lane: u32 = 0; lane < 4; lane++) {
    const signsBefore = popcnt(nonZero & ((1 << lane) - 1));
    store<u32>(SIGN_DEALS + 16 * nonZero + 4 * lane, signsBefore * 0x01010101);
  }
}

/**
 * The uniform quantizer's sum, u + (u >> z) + (u >> 2z) + …, has terms whose bits do not overlap.
 * So it is one product, rounded down once. Both entries are for the top half of a 32-bit lane.
 */
function makeScale(uniform: bool, T: i32, M: i32): void {
  let factor = 1 << (M - 1);
  if (uniform) for (let term = factor; (term >>= M - T + 1); ) factor += term;

  const entry = scalesFor(uniform, T) + <usize>M * SCALE_SIZE;
  v128.store(entry, i32x4.splat(((1 << (M - T)) - 1) << (31 - (M - T))));
  v128.store(entry, i32x4.splat(factor << 16), 16);
}

export function makeTables(): void {
  for (let byte = 0; byte < 256; byte++) makeRuns(byte);
  for (let nonZero = 0; nonZero < 16; nonZero++) makeSignDeal(nonZero);
  for (let T = 0; T < 16; T++) {
    for (let M = T + 1; M < 16; M++) {
      makeScale(false, T, M);
      makeScale(true, T, M);
    }
  }
}

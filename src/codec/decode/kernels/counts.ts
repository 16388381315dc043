/** From code words to counts of bit planes, sixteen groups at a time. */

const MAX_COUNT: i8 = 15;

/** Code words alternate below and above the base until they reach T, and then only rise. */
@inline
function countsOfCodes(codes: v128, base: v128, T: v128): v128 {
  const one = i8x16.splat(1);
  const room = i8x16.sub(base, T);
  const isOdd = i8x16.eq(v128.and(codes, one), one);
  const distance = i8x16.avgr_u(codes, i8x16.splat(0));
  const near = i8x16.add(base, i8x16.sub(v128.xor(distance, isOdd), isOdd));
  return v128.bitselect(i8x16.add(T, codes), near, i8x16.gt_s(codes, i8x16.add(room, room)));
}

/**
 * Replaces the row above, at `counts`, with this one; counts below T become T, and those past the
 * row's end 0. Returns where the next row's codes start, or 0 if a count is out of range.
 *
 * A raw count is decoded as a code word without prediction, once `codeBias` (T) is taken from it.
 * `predicted` and `skipsPredicted` are 1 where sent and where skipped groups start from above.
 */
export function decodeCounts(
  counts: usize,
  groups: i32,
  codes: usize,
  flags: usize,
  truncation: i32,
  codeBias: i32,
  predicted: i32,
  skipsPredicted: i32,
): usize {
  const T = i8x16.splat(<i8>truncation);
  const bias = i8x16.splat(<i8>codeBias);
  const ignoresAbove = i8x16.splat(<i8>(predicted - 1));
  const skipsIgnoreAbove = i8x16.splat(<i8>(skipsPredicted - 1));
  let highest = i8x16.splat(0);

  do {
    const exists = i8x16.gt_s(
      i8x16.splat(<i8>min(groups, 16)),
      i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15),
    );
    const skipped = i8x16.swizzle(
      v128.load32_zero(flags),
      i8x16(0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1),
    );
    const isSent = v128.andnot(exists, skipped);
    const sent = i8x16.bitmask(isSent);
    const both = v128.load64_lane(codes + popcnt(sent & 0xff), v128.load64_zero(codes), 1);
    codes += popcnt(sent);

    const ignored = v128.or(ignoresAbove, v128.and(skipped, skipsIgnoreAbove));
    const base = i8x16.max_u(T, v128.andnot(v128.load(counts), ignored));
    const own = v128.and(i8x16.sub_sat_u(both, bias), isSent);
    const row = v128.and(countsOfCodes(own, base, T), exists);
    v128.store(counts, row);
    highest = i8x16.max_u(highest, row);
    counts += 16;
    flags += 2;
  } while ((groups -= 16) > 0);
  return v128.any_true(i8x16.sub_sat_u(highest, i8x16.splat(MAX_COUNT))) ? 0 : codes;
}

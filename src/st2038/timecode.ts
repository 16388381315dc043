/**
 * Ancillary time code: SMPTE ST 12-2. Each of 16 words holds a nibble of the 64-bit time code in
 * bits 7 to 4, and one bit of the payload type in bit 3.
 *
 * Above 30 frames a second the count is of frame pairs, and the field mark tells them apart.
 */
import { isValidTimecode, TimecodeFlag, timecodeMeta, type TimecodeMeta } from '../host/metas.js';
import { nominalRate, type Fraction } from '../time.js';

const VITC_1 = 1;
const VITC_2 = 2;

/** The nibbles that hold the drop-frame flag, and the field mark in the 25 and 30 Hz families. */
const DROP_FRAME = 2;
const fieldMarkIn = (nominal: number): number => (nominal % 25 === 0 ? 14 : 6);

export function writeAtc(meta: TimecodeMeta): number[] | undefined {
  const nominal = nominalRate(meta);
  if (nominal > 60 || !isValidTimecode(meta)) return undefined;

  const paired = nominal > 30;
  const second = paired && meta.frames % 2 === 1;
  const values = [paired ? meta.frames >> 1 : meta.frames, meta.seconds, meta.minutes, meta.hours];
  return values
    .flatMap((value) => [value % 10, 0, Math.floor(value / 10), 0])
    .map((digit, n) => {
      const dropFrame = n === DROP_FRAME && meta.flags & TimecodeFlag.dropFrame ? 4 : 0;
      const fieldMark = n === fieldMarkIn(nominal) && second ? 8 : 0;
      return (
        ((digit | dropFrame | fieldMark) << 4) | ((((second ? VITC_2 : VITC_1) >> n) & 1) << 3)
      );
    });
}

export function readAtc(
  bytes: readonly number[],
  video: { rate: Fraction; interlaced: boolean },
): TimecodeMeta | undefined {
  const nibble = (n: number): number => (bytes[n] ?? 0) >> 4;
  const value = (n: number, tensMask: number): number =>
    nibble(n) + 10 * (nibble(n + 2) & tensMask);

  const nominal = nominalRate(video.rate);
  const frames = nominal > 30 ? 2 * value(0, 3) + (nibble(fieldMarkIn(nominal)) >> 3) : value(0, 3);
  const dropFrame =
    (nibble(DROP_FRAME) & 4) !== 0 && video.rate.denominator === 1001 && nominal % 30 === 0;
  const meta = timecodeMeta(
    { hours: value(12, 3), minutes: value(8, 7), seconds: value(4, 7), frames },
    video,
    dropFrame,
  );
  return bytes.length === 16 && nominal <= 60 && isValidTimecode(meta) ? meta : undefined;
}

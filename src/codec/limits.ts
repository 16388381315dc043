/** The largest picture that the codec takes. All of its memory is sized from a checked picture. */
import { Refusal } from '../refusal.js';

export const MAX_SIDE = 16384;

/** The samples of one component at level 8k-2, the highest of TR-07. */
export const MAX_PIXELS = 8192 * 8192;

export function checkPictureSize(width: number, height: number): void {
  if (width <= MAX_SIDE && height <= MAX_SIDE && width * height <= MAX_PIXELS) return;
  throw new Refusal(
    `A picture of ${width}x${height} is too large for the JPEG XS codec, which takes up to ` +
      `${MAX_SIDE} on a side and ${MAX_PIXELS} pixels. Scale the picture down before it is encoded.`,
  );
}

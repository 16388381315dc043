/** The largest picture that the codec takes. All of its memory is sized from a checked picture. */
import { Refusal } from '../refusal.js';

export const MAX_SIDE = 16384;

/** Five such frames of 4:4:4 fit in the heap. */
export const MAX_PIXELS = 8192 * 4320;

export function checkPictureSize(width: number, height: number): void {
  if (width <= MAX_SIDE && height <= MAX_SIDE && width * height <= MAX_PIXELS) return;
  throw new Refusal(
    `A picture of ${width}x${height} is too large for the JPEG XS codec, which takes up to ` +
      `${MAX_SIDE} on a side and as many pixels as 8192x4320. Scale the picture down before it is encoded.`,
  );
}

/**
 * The shape of a standard-definition picture. Its raster serves for both 4:3 and 16:9, and neither
 * mapping says which. SDI says it with one bit of the AFD packet: SMPTE ST 2016-3.
 */
import type { Structure } from '../host/structure.js';
import type { Fraction } from '../time.js';
import { isIntact, Kind, kindOf, type AncPacket } from './packet.js';

/** In the packet's first byte: the coded frame is 16:9. */
export const WIDE_FLAG = 4;

const SQUARE = { numerator: 1, denominator: 1 };

/** As ITU-R BT.601 has it, and DeckLink's elements. Undefined unless the raster is one of SD. */
export function sdPixelAspect(
  width: number | undefined,
  height: number | undefined,
  wide: boolean,
): Fraction | undefined {
  if (width !== 720) return undefined;
  if (height === 576) return { numerator: wide ? 16 : 12, denominator: 11 };
  if (height !== 486 && height !== 480) return undefined;
  return wide ? { numerator: 40, denominator: 33 } : { numerator: 10, denominator: 11 };
}

/** Whether the picture is nearer to 16:9 than to 4:3. */
export function isWide(caps: Structure): boolean {
  const { numerator, denominator } = caps.fraction('pixel-aspect-ratio') ?? SQUARE;
  const [width = 0, height = 1] = [caps.number('width'), caps.number('height')];
  return (width * numerator) / (height * denominator) > 14.5 / 9;
}

/** What the last AFD packet among these says, if there is one. */
export function saysWide(packets: readonly AncPacket[]): boolean | undefined {
  const afd = packets.findLast((packet) => kindOf(packet) === Kind.afd && isIntact(packet));
  return afd && ((afd.data[0] ?? 0) & WIDE_FLAG) !== 0;
}

/** For SD, puts caps with the right pixels ahead of the offer. Any other offer is returned itself. */
export function withShape(offer: readonly Structure[], wide: boolean): readonly Structure[] {
  const pixels = sdPixelAspect(offer[0]?.number('width'), offer[0]?.number('height'), wide);
  if (!pixels) return offer;
  return [...offer.map((caps) => caps.with({ 'pixel-aspect-ratio': pixels })), ...offer];
}

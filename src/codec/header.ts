/** What a codestream's header says about how the picture is coded: ISO/IEC 21122-1, Annex A. */
import { BitWriter, u8 } from '../bytes.js';
import {
  CAP,
  CDT,
  PIH,
  PIH_FIELDS,
  segmentOf,
  SOC,
  WGT,
  type CodestreamHeader,
  type Component,
  type PictureHeader,
} from '../jpegxs/codestream.js';

/** The values that every profile of lossy intra coding has. */
export const FIXED_FIELDS = { Ng: 4, Ss: 8, Bw: 20, Fq: 8, Br: 4, Fslc: 0, Ppoc: 0 } as const;

/** The most bit planes that a coefficient has. */
export const MAX_COUNT = 15;

/** The bits of CAP that call for nothing beyond this codec. */
export const Capability = { verticalSubsampling: 4, rawModePerPacket: 8 } as const;

/** A higher gain protects a band, and a lower priority gets it an extra bit plane sooner. */
export interface Weight {
  readonly gain: number;
  readonly priority: number;
}

export interface Coding extends PictureHeader {
  readonly components: readonly Component[];
  /** One for each band. */
  readonly weights: readonly Weight[];
}

export function readCoding(codestream: Uint8Array, header: CodestreamHeader): Coding {
  const table = segmentOf(codestream, header.markers, WGT);
  const weights = Array.from({ length: header.bands }, (_, band) => ({
    gain: u8(table, 2 * band),
    priority: u8(table, 2 * band + 1),
  }));
  return { ...header, weights };
}

function writeCapabilities({ components, Rl }: Coding): number[] {
  const subsampled = components.some(({ sy }) => sy > 1);
  const first = subsampled ? 0x80 >> Capability.verticalSubsampling : 0;
  if (Rl) return [first, 0x80 >> (Capability.rawModePerPacket - 8)];
  return subsampled ? [first] : [];
}

/** Everything before the first slice. */
export function writeHeader(coding: Coding): Uint8Array {
  const picture = new BitWriter();
  for (const [name, width] of Object.entries(PIH_FIELDS))
    picture.write(width, coding[name as keyof PictureHeader]);

  const segments: [marker: number, payload: readonly number[]][] = [
    [CAP, writeCapabilities(coding)],
    [PIH, [...picture.finish()]],
    [CDT, coding.components.flatMap(({ depth, sx, sy }) => [depth, (sx << 4) | sy])],
    [WGT, coding.weights.flatMap(({ gain, priority }) => [gain, priority])],
  ];
  const bits = new BitWriter().write(16, SOC);
  for (const [marker, payload] of segments)
    bits
      .write(16, marker)
      .write(16, 2 + payload.length)
      .bytes(payload);
  return bits.finish();
}

/** How many low bit planes a band leaves out, in a precinct of quantization Q and refinement R. */
export function truncation({ gain, priority }: Weight, Q: number, R: number): number {
  return Math.min(Math.max(Q - gain - (priority < R ? 1 : 0), 0), MAX_COUNT);
}

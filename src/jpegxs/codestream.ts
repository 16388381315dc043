/**
 * The JPEG XS codestream, as far as carrying it takes: ISO/IEC 21122-1, Annex A.
 *
 *     SOC, CAP, PIH, CDT, WGT, …, then slices (SLH, precinct, precinct, …), then EOC
 *
 * Except for SOC and EOC, a marker is followed by a 16-bit length that counts itself. Coded data
 * can imitate any marker, so a codestream is only ever measured, never searched.
 */
import { BitReader, setU16, u16, u32, u8 } from '../bytes.js';
import { MIB } from '../memory/layout.js';

export const SOC = 0xff10;
export const EOC = 0xff11;
const PIH = 0xff12;
const CDT = 0xff13;
const WGT = 0xff14;
const SLH = 0xff20;
const CAP = 0xff50;

/** The first four bytes of every codestream. */
export const SIGNATURE = Uint8Array.of(SOC >> 8, SOC & 0xff, CAP >> 8, CAP & 0xff);

/** Of one codestream. 4320p at 12 bpp is 50 MB. */
export const MAX_CODESTREAM_SIZE = 64 * MIB;
const MAX_HEADER_SIZE = MIB / 4;

export interface Component {
  readonly depth: number;
  readonly sx: number;
  readonly sy: number;
}

/** The picture header, under the standard's names, and what else comes before the first slice. */
export interface CodestreamHeader {
  /** From SOC to EOC inclusive; 0 if the rate is variable. */
  readonly Lcod: number;
  readonly Ppih: number;
  readonly Plev: number;
  readonly Wf: number;
  readonly Hf: number;
  readonly Cw: number;
  readonly Hsl: number;
  readonly Cpih: number;
  readonly NLx: number;
  readonly NLy: number;
  readonly Rl: number;
  readonly Qpih: number;
  readonly components: readonly Component[];
  readonly bands: number;
  /** Where the PIH marker is, and where the first slice starts. */
  readonly pihAt: number;
  readonly size: number;
}

function readPictureHeader(
  segment: Uint8Array,
): Omit<CodestreamHeader, 'components' | 'bands' | 'pihAt' | 'size'> {
  const bits = new BitReader(segment);
  const after = (skipped: number, width: number): number => {
    bits.skip(skipped);
    return bits.read(width);
  };
  return {
    Lcod: bits.read(32),
    Ppih: bits.read(16),
    Plev: bits.read(16),
    Wf: bits.read(16),
    Hf: bits.read(16),
    Cw: bits.read(16),
    Hsl: bits.read(16),
    Cpih: after(44, 4), // Nc, Ng, Ss, Bw, Fq, Br, Fslc, Ppoc
    NLx: bits.read(4),
    NLy: bits.read(4),
    Rl: after(1, 1), // Lh
    Qpih: bits.read(2),
  };
}

function readComponents(segment: Uint8Array): Component[] {
  return Array.from({ length: Math.min(segment.length >> 1, 8) }, (_, n) => ({
    depth: u8(segment, 2 * n),
    sx: u8(segment, 2 * n + 1) >> 4,
    sy: u8(segment, 2 * n + 1) & 15,
  }));
}

/** Reads the header of the codestream that `bytes` starts with. */
export function readHeader(bytes: Uint8Array): CodestreamHeader | 'incomplete' | 'invalid' {
  const found = new Map<number, number>();
  let at = 2;
  for (; u16(bytes, at) !== SLH; at += 2 + u16(bytes, at + 2)) {
    if (at > MAX_HEADER_SIZE) return 'invalid';
    if (at + 4 > bytes.length) return 'incomplete';
    if (u8(bytes, at) !== 0xff || u16(bytes, at + 2) < 2 || u16(bytes, at) <= EOC) return 'invalid';
    found.set(u16(bytes, at), at);
  }

  const segment = (marker: number): Uint8Array => {
    const start = found.get(marker) ?? at;
    return bytes.subarray(start + 4, start === at ? 0 : start + 2 + u16(bytes, start + 2));
  };
  const header = {
    components: readComponents(segment(CDT)),
    bands: segment(WGT).length >> 1,
    pihAt: found.get(PIH) ?? 0,
    size: at,
    ...readPictureHeader(segment(PIH)),
  };
  const { Lcod, Wf, Hf, components } = header;
  const uncompressed = at + 4096 + 2 * Wf * Hf * components.length;
  const sized = Lcod === 0 || (Lcod > at && Lcod <= Math.min(uncompressed, MAX_CODESTREAM_SIZE));
  return u16(bytes, 0) === SOC && sized && Wf > 0 && Hf > 0 && components.length > 0
    ? header
    : 'invalid';
}

/** Overwrites the profile and level, which changes nothing in the picture. */
export function stampProfile(
  codestream: Uint8Array,
  { pihAt }: CodestreamHeader,
  Ppih: number,
  Plev: number,
): void {
  setU16(codestream, pihAt + 8, Ppih);
  setU16(codestream, pihAt + 10, Plev);
}

/** Steps from precinct to precinct through a codestream that may still be arriving. */
export class SliceWalker {
  /** Where the codestream ends, once its EOC has been reached. */
  end: number | undefined;
  /** The walk ran into something that is no slice, precinct or EOC. */
  broken = false;

  private at: number;
  private readonly precinctHeaderSize: number;

  constructor(private readonly header: CodestreamHeader) {
    this.at = header.size + 6;
    this.precinctHeaderSize = 5 + Math.ceil(header.bands / 4);
  }

  /** The end of the next slice that is whole and is not the last, if there is one yet. */
  nextBoundary(bytes: Uint8Array): number | undefined {
    while (this.end === undefined && !this.broken && this.at + 2 <= bytes.length) {
      const { at } = this;
      if (u16(bytes, at) === EOC) this.end = at + 2;
      else if (u16(bytes, at) === SLH) {
        this.at += 6;
        return at;
      } else if (at + 3 > bytes.length) break;
      else this.at += this.precinctHeaderSize + (u32(bytes, at) >>> 8);

      const isPrecinct = u8(bytes, at) < 0x10;
      this.broken =
        this.end === undefined &&
        (!isPrecinct || this.at > (this.header.Lcod || MAX_CODESTREAM_SIZE));
    }
    return undefined;
  }
}

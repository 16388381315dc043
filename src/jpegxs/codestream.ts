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
export const PIH = 0xff12;
export const CDT = 0xff13;
export const WGT = 0xff14;
export const COM = 0xff15;
export const SLH = 0xff20;
export const CAP = 0xff50;

/** The marker, its length and the slice's number. */
export const SLICE_HEADER_SIZE = 6;

/** The first four bytes of every codestream. */
export const SIGNATURE = Uint8Array.of(SOC >> 8, SOC & 0xff, CAP >> 8, CAP & 0xff);

/** Of one codestream. 4320p at 12 bpp is 50 MB. */
export const MAX_CODESTREAM_SIZE = 64 * MIB;
const MAX_HEADER_SIZE = MIB / 4;
const MAX_HEADER_SEGMENTS = 256;

export interface Component {
  readonly depth: number;
  readonly sx: number;
  readonly sy: number;
}

/** The fields of the picture header in their order, under the standard's names, with their bits. */
export const PIH_FIELDS = {
  /** Bytes from SOC to EOC inclusive; 0 if the rate is variable. */
  Lcod: 32,
  Ppih: 16,
  Plev: 16,
  Wf: 16,
  Hf: 16,
  /** The width of a column of precincts; 0 if they span the picture. */
  Cw: 16,
  /** Rows of precincts in a slice. */
  Hsl: 16,
  Nc: 8,
  /** Coefficients in a group, and groups to a significance flag. */
  Ng: 8,
  Ss: 8,
  /** Bits of working precision, of fraction, and of a raw count. */
  Bw: 8,
  Fq: 4,
  Br: 4,
  Fslc: 1,
  Ppoc: 3,
  /** The colour transform: 0 none, 1 RCT. */
  Cpih: 4,
  /** Wavelet levels across and down. */
  NLx: 4,
  NLy: 4,
  /** 1 forces long packet headers. */
  Lh: 1,
  /** 1 lets raw mode vary between the packets of a band. */
  Rl: 1,
  /** The quantizer: 0 deadzone, 1 uniform. */
  Qpih: 2,
  /** 1 if signs are sent apart from the magnitudes. */
  Fs: 2,
  /** What a skipped group stands for: 0 the predicted count, 1 no data. */
  Rm: 2,
} as const;

export type PictureHeader = { readonly [Field in keyof typeof PIH_FIELDS]: number };

/** The picture header, and what else comes before the first slice. */
export interface CodestreamHeader extends PictureHeader {
  readonly components: readonly Component[];
  readonly bands: number;
  /** Where each marker before the first slice is. */
  readonly markers: ReadonlyMap<number, number>;
  /** Where the PIH marker is, and where the first slice starts. */
  readonly pihAt: number;
  readonly size: number;
}

function readPictureHeader(segment: Uint8Array): PictureHeader {
  const bits = new BitReader(segment);
  const fields = Object.entries(PIH_FIELDS).map(([name, width]) => [name, bits.read(width)]);
  return Object.fromEntries(fields) as PictureHeader;
}

/** What follows the length of this marker's segment. It is empty if there is no such segment. */
export function segmentOf(
  bytes: Uint8Array,
  markers: CodestreamHeader['markers'],
  marker: number,
): Uint8Array {
  const at = markers.get(marker);
  return at === undefined ? new Uint8Array() : bytes.subarray(at + 4, at + 2 + u16(bytes, at + 2));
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
  for (let segments = 0; u16(bytes, at) !== SLH; at += 2 + u16(bytes, at + 2)) {
    if (at > MAX_HEADER_SIZE || ++segments > MAX_HEADER_SEGMENTS) return 'invalid';
    if (at + 4 > bytes.length) return 'incomplete';
    if (u8(bytes, at) !== 0xff || u16(bytes, at + 2) < 2 || u16(bytes, at) <= EOC) return 'invalid';
    found.set(u16(bytes, at), at);
  }

  const segment = (marker: number): Uint8Array => segmentOf(bytes, found, marker);
  const header = {
    components: readComponents(segment(CDT)),
    bands: segment(WGT).length >> 1,
    markers: found,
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
    this.at = header.size + SLICE_HEADER_SIZE;
    this.precinctHeaderSize = 5 + Math.ceil(header.bands / 4);
  }

  /** The end of the next slice that is whole and is not the last, if there is one yet. */
  nextBoundary(bytes: Uint8Array): number | undefined {
    while (this.end === undefined && !this.broken && this.at + 2 <= bytes.length) {
      const { at } = this;
      if (u16(bytes, at) === EOC) this.end = at + 2;
      else if (u16(bytes, at) === SLH) {
        this.at += SLICE_HEADER_SIZE;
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

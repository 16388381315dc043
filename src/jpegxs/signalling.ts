/**
 * What a transport stream says about JPEG XS video: the descriptor (H.222.0, 2.6.127) and the
 * `jxes` header before each frame (Annex W). Both have brat, frat, schar, profile, level and colour.
 */
import { BitReader, BitWriter, u32, u8 } from '../bytes.js';
import type { Descriptor, StreamInfo } from '../mpegts/psi.js';
import { nominalRate, type Fraction } from '../time.js';

export const STREAM_TYPE = 0x32;
export const JXES_SIZE = 30;

const EXTENSION_DESCRIPTOR = 0x3f;
const JXS_VIDEO = 0x14;
const JXES = 0x6a786573;

/** frat's Interlace_Mode. */
export const Interlace = { progressive: 0, topFieldFirst: 1, bottomFieldFirst: 2 } as const;

/** The code points of ITU-T H.273. */
export interface Colour {
  readonly primaries: number;
  readonly transfer: number;
  readonly matrix: number;
  readonly fullRange: boolean;
}

export interface VideoParameters {
  /** The peak rate, in Mbit/s. */
  readonly brat: number;
  readonly frat: number;
  readonly schar: number;
  readonly Ppih: number;
  readonly Plev: number;
  readonly colour: Colour;
}

export type Chromaticity = readonly [x: number, y: number];

/** SMPTE ST 2086 and CTA-861: chromaticities in 0.00002, luminance in 0.0001 cd/m², levels in cd/m². */
export interface MasteringDisplay {
  /** Sent as green, blue, red. */
  readonly primaries: readonly Chromaticity[];
  readonly white: Chromaticity;
  readonly maxLuminance: number;
  readonly minLuminance: number;
  readonly maxCll: number;
  readonly maxFall: number;
}

export interface JxsDescriptor extends VideoParameters {
  readonly width: number;
  /** Of a field, as sent here. Others give the frame's, so a receiver goes by the codestream. */
  readonly height: number;
  readonly maxBufferSize: number;
  readonly bufferModel: number;
  readonly stillMode: boolean;
  readonly mastering: MasteringDisplay | undefined;
}

/** `frames` counts from 1; 0 means that there is no time code. */
export type Tcod = readonly [hours: number, minutes: number, seconds: number, frames: number];

export interface JxesHeader extends VideoParameters {
  readonly size: number;
  readonly tcod: Tcod;
}

/** Only whole rates and those divided by 1.001 have a code. Others are sent as unknown. */
export function writeFrat(rate: Fraction, interlace: number): number {
  const nominal = nominalRate(rate);
  const isDividedBy = (divisor: number): boolean =>
    rate.numerator * divisor === nominal * 1000 * rate.denominator;
  const code = isDividedBy(1000) ? 1 : isDividedBy(1001) ? 2 : 0;
  return interlace * 2 ** 30 + (code > 0 && nominal <= 0xffff ? code * 2 ** 24 + nominal : 0);
}

export function readFrat(frat: number): { interlace: number; rate: Fraction | undefined } {
  const nominal = frat & 0xffff;
  const rates = [
    undefined,
    { numerator: nominal, denominator: 1 },
    { numerator: nominal * 1000, denominator: 1001 },
  ];
  return { interlace: frat >>> 30, rate: nominal > 0 ? rates[(frat >> 24) & 0x3f] : undefined };
}

/** `structure`: 0 YCbCr 4:2:2, 1 YCbCr 4:4:4, 2 RGB, 3 4:2:0, 4 4:2:2:4, 5 4:4:4:4, 6 RGB and aux. */
export function writeSchar(depth: number, structure: number): number {
  return 0x8000 | (((depth - 1) & 15) << 4) | structure;
}

export function readSchar(schar: number): { depth: number; structure: number } | undefined {
  return schar & 0x8000 ? { depth: ((schar >> 4) & 15) + 1, structure: schar & 15 } : undefined;
}

function writeRates(
  bits: BitWriter,
  { brat, frat, schar, Ppih, Plev }: VideoParameters,
): BitWriter {
  return bits.write(32, brat).write(32, frat).write(16, schar).write(16, Ppih).write(16, Plev);
}

function readRates(bits: BitReader): Omit<VideoParameters, 'colour'> {
  return {
    brat: bits.read(32),
    frat: bits.read(32),
    schar: bits.read(16),
    Ppih: bits.read(16),
    Plev: bits.read(16),
  };
}

function writeColour(
  bits: BitWriter,
  { primaries, transfer, matrix, fullRange }: Colour,
): BitWriter {
  return bits.write(8, primaries).write(8, transfer).write(8, matrix).write(1, fullRange).ones();
}

function readColour(bits: BitReader): Colour {
  return {
    primaries: bits.read(8),
    transfer: bits.read(8),
    matrix: bits.read(8),
    fullRange: bits.read(8) >= 0x80,
  };
}

export function writeDescriptor(video: JxsDescriptor): Descriptor {
  const { mastering } = video;
  const bits = new BitWriter()
    .write(8, JXS_VIDEO)
    .write(8, 0)
    .write(16, video.width)
    .write(16, video.height);
  writeRates(bits, video).write(32, video.maxBufferSize).write(8, video.bufferModel);
  writeColour(bits, video.colour)
    .write(1, video.stillMode)
    .write(1, mastering !== undefined)
    .write(6, 0);
  if (mastering) {
    for (const [x, y] of [...mastering.primaries, mastering.white]) bits.write(16, x).write(16, y);
    bits.write(32, mastering.maxLuminance).write(32, mastering.minLuminance);
    bits.write(16, mastering.maxCll).write(16, mastering.maxFall);
  }
  return { tag: EXTENSION_DESCRIPTOR, data: bits.finish() };
}

function readMastering(bits: BitReader): MasteringDisplay {
  const point = (): Chromaticity => [bits.read(16), bits.read(16)];
  return {
    primaries: [point(), point(), point()],
    white: point(),
    maxLuminance: bits.read(32),
    minLuminance: bits.read(32),
    maxCll: bits.read(16),
    maxFall: bits.read(16),
  };
}

export function readDescriptor({
  descriptors,
}: Pick<StreamInfo, 'descriptors'>): JxsDescriptor | undefined {
  const data = descriptors.find(
    ({ tag, data }) => tag === EXTENSION_DESCRIPTOR && data[0] === JXS_VIDEO,
  )?.data;
  if (!data) return undefined;

  // The 2021 edition of H.222.0 wrongly repeated the tag and a length here, or just a length.
  const version = u8(data, 1) === 0 ? 1 : u8(data, 1) === JXS_VIDEO ? 3 : 2;
  if (u8(data, version) !== 0 || data.length < version + 28) return undefined;

  const bits = new BitReader(data, 8 * (version + 1));
  const fixed = {
    width: bits.read(16),
    height: bits.read(16),
    ...readRates(bits),
    maxBufferSize: bits.read(32),
    bufferModel: bits.read(8),
    colour: readColour(bits),
    stillMode: bits.flag(),
  };
  const hasMastering = bits.read(7) >= 0x40 && bits.bitsLeft >= 28 * 8;
  return { ...fixed, mastering: hasMastering ? readMastering(bits) : undefined };
}

/** With a tcod of zero, which is its last four bytes. */
export function writeJxes(video: VideoParameters): Uint8Array {
  const bits = writeRates(new BitWriter().write(32, JXES_SIZE).write(32, JXES), video);
  return writeColour(bits, video.colour).write(32, 0).finish();
}

/** Undefined unless `bytes` starts with one. Its `size` may be more than is there. */
export function readJxes(bytes: Uint8Array): JxesHeader | undefined {
  if (bytes.length < JXES_SIZE || u32(bytes, 0) < JXES_SIZE || u32(bytes, 4) !== JXES)
    return undefined;
  const bits = new BitReader(bytes, 64);
  return {
    size: u32(bytes, 0),
    ...readRates(bits),
    colour: readColour(bits),
    tcod: [bits.read(8), bits.read(8), bits.read(8), bits.read(8)],
  };
}

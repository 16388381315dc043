/**
 * The video format, and the two places that state it: the descriptor (RDD 37 section 5, on the
 * J2K descriptor of H.222.0) and the elementary stream header (section 9.1.1.1).
 *
 * Lines and pixels count from 0, and the active picture ends with the line (section 3).
 */
import { BitReader, BitWriter, setU16 } from '../bytes.js';
import { crc16 } from '../mpegts/crc.js';
import { PAYLOAD_SIZE } from '../mpegts/packet.js';
import { writePesHeader } from '../mpegts/pes.js';
import type { Descriptor, StreamInfo } from '../mpegts/psi.js';
import type { Fraction } from '../time.js';

export const STREAM_TYPE = 0xea;
export const DESCRIPTOR_TAG = 224;
export const DESCRIPTOR_SIZE = 63;

/** A PTS, and two bytes of stuffing or of PES CRC. */
export const PES_HEADER_SIZE = 16;

/** What a progressive raster has for the second field's line numbers. */
export const NO_LINE = 0xffff;

/** By sample_structure. */
export const SAMPLINGS = ['4:2:2', '4:4:4', '4:4:4:4', '4:2:2:4'] as const;
export type Sampling = (typeof SAMPLINGS)[number];

/** color_specification. */
export const Colour = { unspecified: 0, srgb: 1, bt601: 2, bt709: 3, bt2020: 6 } as const;

export interface Field {
  readonly totalLines: number;
  readonly activeLines: number;
  readonly firstActiveLine: number;
  readonly firstExtendedLine: number;
}

export interface VerticalSync {
  readonly start: number;
  readonly stop: number;
  readonly pixel: number;
}

/** Only carried: a receiver places its rows without it. */
export interface Sync {
  readonly start: number;
  readonly stop: number;
  readonly vertical: readonly [VerticalSync, VerticalSync];
  readonly horizontalPolarity: boolean;
  readonly verticalPolarity: boolean;
}

export interface Raster {
  readonly width: number;
  readonly totalWidth: number;
  readonly firstActivePixel: number;
  readonly fields: readonly [Field, Field];
  readonly sync: Sync;
}

export interface VideoFormat extends Raster {
  readonly rate: Fraction;
  readonly colour: number;
  readonly depth: number;
  readonly sampling: Sampling;
}

export function isInterlaced({ fields }: Raster): boolean {
  return fields[1].activeLines > 0;
}

export function activeHeight({ fields }: Raster): number {
  return fields[0].activeLines + fields[1].activeLines;
}

function writeFields(bits: BitWriter, { firstActivePixel, fields }: Raster): void {
  bits.write(16, firstActivePixel);
  for (const field of fields) {
    bits.write(16, field.totalLines).write(16, field.activeLines);
    bits.write(16, field.firstActiveLine).write(16, field.firstExtendedLine);
  }
}

function readFields(bits: BitReader): Pick<Raster, 'firstActivePixel' | 'fields'> {
  const field = (): Field => ({
    totalLines: bits.read(16),
    activeLines: bits.read(16),
    firstActiveLine: bits.read(16),
    firstExtendedLine: bits.read(16),
  });
  return { firstActivePixel: bits.read(16), fields: [field(), field()] };
}

function writeRateAndColour(bits: BitWriter, { rate, colour }: VideoFormat): void {
  bits.write(16, rate.denominator).write(16, rate.numerator).write(8, colour);
}

function readRateAndColour(bits: BitReader): Pick<VideoFormat, 'rate' | 'colour'> {
  return { rate: { denominator: bits.read(16), numerator: bits.read(16) }, colour: bits.read(8) };
}

function writeSamplesAndSync(bits: BitWriter, { depth, sampling, sync }: VideoFormat): void {
  bits
    .write(8, depth)
    .write(8, SAMPLINGS.indexOf(sampling))
    .write(16, sync.start)
    .write(16, sync.stop);
  for (const { start, stop, pixel } of sync.vertical)
    bits.write(16, start).write(16, stop).write(16, pixel);
  bits.write(1, sync.horizontalPolarity).write(1, sync.verticalPolarity).write(6, 0);
}

function readSamplesAndSync(bits: BitReader): Pick<VideoFormat, 'depth' | 'sampling' | 'sync'> {
  const vertical = (): VerticalSync => ({
    start: bits.read(16),
    stop: bits.read(16),
    pixel: bits.read(16),
  });
  return {
    depth: bits.read(8) & 15,
    sampling: SAMPLINGS[bits.read(8) & 3] ?? '4:2:2',
    sync: {
      start: bits.read(16),
      stop: bits.read(16),
      vertical: [vertical(), vertical()],
      horizontalPolarity: bits.flag(),
      verticalPolarity: bits.flag(),
    },
  };
}

export function writeDescriptor(format: VideoFormat): Descriptor {
  const bits = new BitWriter().write(16, 0); // profile_and_level
  bits.write(32, format.width).write(32, activeHeight(format));
  bits.write(32, 0).write(32, 0); // max_bit_rate, max_buffer_size
  writeRateAndColour(bits, format);
  bits.write(1, false).write(1, isInterlaced(format)).ones(); // still_mode, interlaced_video
  writeFields(bits.write(16, format.totalWidth), format);
  writeSamplesAndSync(bits, format);
  return { tag: DESCRIPTOR_TAG, data: bits.finish() };
}

/** VC-1 has the same stream_type, so it takes the descriptor to know RDD 37. */
export function findDescriptor({ type, descriptors }: StreamInfo): Descriptor | undefined {
  return type === STREAM_TYPE ? descriptors.find(({ tag }) => tag === DESCRIPTOR_TAG) : undefined;
}

export function readDescriptor({ data }: Descriptor): VideoFormat {
  const bits = new BitReader(data, 16);
  const width = bits.read(32);
  bits.skip(96);
  const rateAndColour = readRateAndColour(bits);
  bits.skip(8);
  return {
    width,
    ...rateAndColour,
    totalWidth: bits.read(16),
    ...readFields(bits),
    ...readSamplesAndSync(bits),
  };
}

/** The part of the header between frame_counter and the reserved bytes. */
export function formatBytes(format: VideoFormat): Uint8Array {
  const bits = new BitWriter().write(16, format.totalWidth).write(16, format.width);
  writeFields(bits, format);
  writeRateAndColour(bits, format);
  writeSamplesAndSync(bits, format);
  return bits.finish();
}

/** The payload of a frame's first packet: PES header, ES header, and the CRC of both. */
export function writeHeaders(format: Uint8Array, frameCounter: number, pts: number): Uint8Array {
  const payload = new Uint8Array(PAYLOAD_SIZE);
  writePesHeader(payload, pts, { stuffing: 2 });
  payload[PES_HEADER_SIZE] = frameCounter;
  payload.set(format, PES_HEADER_SIZE + 1);
  setU16(payload, PAYLOAD_SIZE - 2, crc16(payload.subarray(0, PAYLOAD_SIZE - 2)));
  return payload;
}

export interface EsHeader {
  readonly frameCounter: number;
  readonly format: VideoFormat;
  readonly crcMatches: boolean;
}

export function readEsHeader(payload: Uint8Array): EsHeader {
  const bits = new BitReader(payload, PES_HEADER_SIZE * 8);
  return {
    frameCounter: bits.read(8),
    format: {
      totalWidth: bits.read(16),
      width: bits.read(16),
      ...readFields(bits),
      ...readRateAndColour(bits),
      ...readSamplesAndSync(bits),
    },
    crcMatches: crc16(payload) === 0,
  };
}

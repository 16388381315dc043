/**
 * AES3 audio in a PES packet: SMPTE ST 302.
 *
 *     audio_packet_size (16), number_channels (2), channel_identification (8),
 *     bits_per_sample (2), alignment_bits (4)
 *
 * Then, for each instant and each channel, the sample from its lowest bit up, and V, U, C, F.
 */
import { BitReader, setU16, u16, u8 } from '../bytes.js';
import { Block, heap, heapWords } from '../memory/heap.js';
import { kernels } from '../memory/kernels.js';
import { PRIVATE_DATA, registration, type StreamInfo } from '../mpegts/psi.js';
import { SECOND } from '../time.js';

export const SAMPLE_RATE = 48_000;
export const SAMPLE_DURATION = SECOND / SAMPLE_RATE;
export const MAX_CHANNELS = 8;
export const HEADER_SIZE = 4;

/** What is sent in one packet at most. Eight channels reach PES_packet_length's limit at 2340. */
export const MAX_SAMPLES = 2048;

export const ST302_STREAM: StreamInfo = { type: PRIVATE_DATA, descriptors: [registration('BSSD')] };

/** F marks the first of this many samples. */
const AES3_BLOCK = 192;

/** Interleaved 32-bit samples in the heap. */
export interface Pcm {
  readonly block: Block;
  readonly channels: number;
  /** Of each channel. */
  readonly count: number;
}

export interface AudioHeader {
  readonly size: number;
  readonly channels: number;
  readonly depth: number;
}

export function readAudioHeader(data: Uint8Array): AudioHeader | undefined {
  const depth = 16 + 4 * ((u8(data, 3) >> 4) & 3);
  if (data.length < HEADER_SIZE || depth > 24) return undefined;
  return { size: u16(data, 0), channels: 2 + 2 * (u8(data, 2) >> 6), depth };
}

/** At 24 bits, with the header. */
export function payloadSize(channels: number, count: number): number {
  return HEADER_SIZE + 3.5 * channels * count;
}

/** `position` counts the stream's samples before these. `data` is in the heap, with room to spare. */
export function writePayload(
  data: Uint8Array,
  { block, channels, count }: Pcm,
  firstChannel: number,
  position: number,
): void {
  setU16(data, 0, data.length - HEADER_SIZE);
  setU16(data, 2, ((channels / 2 - 1) << 14) | (firstChannel << 6) | 0x20);

  const pairs = channels / 2;
  const samples = data.byteOffset + HEADER_SIZE;
  kernels.packAes(samples, block.address, pairs * count);
  for (let n = (AES3_BLOCK - (position % AES3_BLOCK)) % AES3_BLOCK; n < count; n += AES3_BLOCK) {
    for (let at = samples + 7 * pairs * n + 3, pair = 0; pair < pairs; pair++, at += 7)
      heap[at] = u8(heap, at) | 0x10;
  }
}

/** For any depth. Each sample ends up at the top of its word. */
export function unpackPlainly(words: Int32Array, bytes: Uint8Array, depth: number): void {
  const bits = new BitReader(bytes);
  for (let index = 0; index < words.length; index++) {
    words[index] = reverse(bits.read(depth));
    bits.skip(4);
  }
}

function reverse(word: number): number {
  let x = ((word >>> 1) & 0x55555555) | ((word & 0x55555555) << 1);
  x = ((x >>> 2) & 0x33333333) | ((x & 0x33333333) << 2);
  x = ((x >>> 4) & 0x0f0f0f0f) | ((x & 0x0f0f0f0f) << 4);
  return (x << 24) | ((x & 0xff00) << 8) | ((x >>> 8) & 0xff00) | (x >>> 24);
}

/** The whole samples in a payload, which may be cut short. `data` is in the heap. */
export function readPayload(data: Uint8Array, { size, channels, depth }: AudioHeader): Pcm {
  const bytes = data.subarray(HEADER_SIZE, HEADER_SIZE + size);
  const count = Math.floor((bytes.length * 8) / (channels * (depth + 4)));
  const block = Block.allocate(4 * channels * count);

  if (depth === 24) kernels.unpackAes(block.address, bytes.byteOffset, (channels / 2) * count);
  else
    unpackPlainly(
      heapWords.subarray(block.address / 4, (block.address + block.size) / 4),
      bytes,
      depth,
    );
  return { block, channels, count };
}

export function silence(channels: number, count: number): Pcm {
  const block = Block.allocate(4 * channels * count);
  block.bytes.fill(0);
  return { block, channels, count };
}

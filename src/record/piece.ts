/** A buffer of picture or of sound, with the caps that it came under. */
import { metasNamed, type TimecodeMeta } from '../host/metas.js';
import type { InputBuffer } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import { Refusal } from '../refusal.js';
import { SAMPLE_DURATION } from '../st302/payload.js';
import { periodOf, type Fraction } from '../time.js';

export interface Piece {
  readonly caps: Structure;
  readonly data: Uint8Array;
  readonly time: number;
  readonly duration: number;
  readonly timecode?: TimecodeMeta | undefined;
}

/** What a reader of the file must be told, or is told once for the whole file. */
const FORMAT_FIELDS = [
  ...['format', 'width', 'height', 'framerate', 'interlace-mode', 'field-order', 'colorimetry'],
  ...['sampling', 'depth', 'channels'],
];

export function isSameFormat(a: Structure, b: Structure): boolean {
  const key = ({ name, fields }: Structure): string =>
    JSON.stringify([name, ...FORMAT_FIELDS.map((field) => fields[field])]);
  return a === b || key(a) === key(b);
}

export function rateOf(caps: Structure): Fraction | undefined {
  const rate = caps.fraction('framerate');
  return rate?.numerator ? rate : undefined;
}

/** In a file, a row of v210 is a whole number of 48-pixel groups, and nothing lies between rows. */
function withPlainRows({ data, metas }: InputBuffer, caps: Structure): Uint8Array {
  if (caps.string('format') !== 'v210') return data;
  const rows = caps.number('height') ?? 0;
  const size = 128 * Math.ceil((caps.number('width') ?? 0) / 48);
  const [layout] = metasNamed(metas, 'layout');
  const [start, stride] = [layout?.offsets[0] ?? 0, layout?.strides[0] ?? size];
  if (data.length < start + rows * stride)
    throw new Refusal(`A frame has only ${data.length} bytes, too few for its caps. Check them.`);
  if (stride === size) return data.subarray(start, start + rows * size);

  const plain = new Uint8Array(rows * size);
  for (let row = 0, at = start; row < rows; row++, at += stride)
    plain.set(data.subarray(at, at + Math.min(size, stride)), row * size);
  return plain;
}

export function frameOf(buffer: InputBuffer, caps: Structure, time: number): Piece {
  const rate = rateOf(caps);
  const [timecode] = metasNamed(buffer.metas, 'timecode');
  const data = withPlainRows(buffer, caps);
  return { caps, data, time, duration: rate ? periodOf(rate) : 0, timecode };
}

/** Of one sample on all channels, in bytes. */
export function sampleSizeOf(caps: Structure): number {
  return 4 * (caps.number('channels') ?? 1);
}

export function soundOf(data: Uint8Array, caps: Structure, time: number): Piece {
  const count = Math.floor(data.length / sampleSizeOf(caps));
  const duration = count * SAMPLE_DURATION;
  return { caps, data: data.subarray(0, count * sampleSizeOf(caps)), time, duration };
}

/** The sound before this time, and that after it if there is any. */
export function cutSound(sound: Piece, at: number): [Piece, Piece?] {
  const { data, caps, time } = sound;
  const size = Math.round((at - time) / SAMPLE_DURATION) * sampleSizeOf(caps);
  if (size >= data.length) return [sound];
  const before = soundOf(data.subarray(0, size), caps, time);
  return [before, soundOf(data.subarray(size), caps, time + before.duration)];
}

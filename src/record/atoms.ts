/**
 * The index of a QuickTime file, its `moov` atom: Apple's QuickTime File Format, and TN2162 for
 * uncompressed video.
 *
 *     atom:  size (32), type (4 letters), fields, then the atoms inside it
 */
import { TimecodeFlag, type TimecodeMeta } from '../host/metas.js';
import type { Structure } from '../host/structure.js';
import { SAMPLE_RATE } from '../st302/payload.js';
import { nominalRate, type Fraction } from '../time.js';
import { colourFromCaps } from '../tr07/colour.js';
import type { SampleTable } from './sample-table.js';

/** A number is a field of 32 bits, and a string is its letters. */
type Field = number | string | Uint8Array;

export interface Track {
  readonly kind: keyof typeof HEADERS;
  /** Ticks a second. */
  readonly timescale: number;
  readonly description: Uint8Array;
  readonly samples: SampleTable;
  readonly width?: number;
  readonly height?: number;
}

/** 1.0 in the fixed-point fields. */
const ONE = 0x10000;
const IDENTITY = [ONE, 0, 0, 0, ONE, 0, 0, 0, 0x40000000];
const UNDETERMINED_LANGUAGE = 0x7fff;

function join(fields: readonly Field[]): Uint8Array {
  return Buffer.concat(
    fields.map((field) => {
      if (typeof field === 'string') return Buffer.from(field, 'latin1');
      return typeof field === 'number' ? words([field]) : field;
    }),
  );
}

export function words(values: readonly number[]): Uint8Array {
  return Buffer.from(Uint32Array.from(values).buffer).swap32();
}

/** A field of 64 bits. */
export function long(value: number): [number, number] {
  return [Math.floor(value / 2 ** 32), value % 2 ** 32];
}

function halves(high: number, low: number): number {
  return high * ONE + low;
}

function zeros(size: number): Uint8Array {
  return new Uint8Array(size);
}

export function atom(type: string, ...fields: readonly Field[]): Uint8Array {
  const body = join(fields);
  return join([8 + body.length, type, body]);
}

/** Every sample description starts with six reserved bytes and the number of its data reference. */
function description(type: string, ...fields: readonly Field[]): Uint8Array {
  return atom(type, 0, 1, ...fields);
}

export function describeV210(caps: Structure): Uint8Array {
  const { primaries, transfer, matrix } = colourFromCaps(caps);
  const aspect = caps.fraction('pixel-aspect-ratio') ?? { numerator: 1, denominator: 1 };
  const isProgressive = (caps.string('interlace-mode') ?? 'progressive') === 'progressive';
  const woven = caps.string('field-order') === 'bottom-field-first' ? 14 : 9;
  const [version, lossless, dpi, depth, noPalette] = [2, 0x400, 72 * ONE, 24, 0xffff];
  return description(
    'v210',
    ...[halves(version, 0), 0, 0, lossless],
    halves(caps.number('width') ?? 0, caps.number('height') ?? 0),
    ...[dpi, dpi, 0, Uint8Array.of(0, 1), zeros(32), halves(depth, noPalette)],
    atom('fiel', isProgressive ? Uint8Array.of(1, 0) : Uint8Array.of(2, woven)),
    caps.string('colorimetry')
      ? atom('colr', 'nclc', halves(primaries, transfer), Uint8Array.of(0, matrix))
      : '',
    atom('pasp', aspect.numerator, aspect.denominator),
  );
}

/** S32LE, as `in32`. Debian 12's GStreamer would give the newer `lpcm` wrong timestamps. */
export function describePcm(channels: number): Uint8Array {
  const [version, littleEndian] = [1, Uint8Array.of(0, 1)];
  return description(
    'in32',
    ...[halves(version, 0), 0, halves(channels, 16), 0, SAMPLE_RATE * ONE],
    // Samples a packet, then bytes a packet, a frame and a sample; the last is 2 by convention.
    ...[1, 4, 4 * channels, 2],
    atom('wave', atom('frma', 'in32'), atom('enda', littleEndian), atom('\0\0\0\0')),
  );
}

export function describeTimecode({ flags }: TimecodeMeta, rate: Fraction): Uint8Array {
  const wrapsDaily = 2;
  const options = wrapsDaily | (flags & TimecodeFlag.dropFrame ? 1 : 0);
  const frames = Uint8Array.of(nominalRate(rate), 0);
  return description('tmcd', 0, options, rate.numerator, rate.denominator, frames);
}

/** The one sample of a time code track: frames since midnight. */
export function timecodeSample(time: TimecodeMeta, rate: Fraction): Uint8Array {
  const minutes = 60 * time.hours + time.minutes;
  const skipped = time.flags & TimecodeFlag.dropFrame ? Math.round(nominalRate(rate) / 15) : 0;
  const dropped = skipped * (minutes - Math.floor(minutes / 10));
  return words([(60 * minutes + time.seconds) * nominalRate(rate) + time.frames - dropped]);
}

/** Each kind of track's own header. */
const HEADERS = {
  vide: atom('vmhd', 1, 0, 0),
  soun: atom('smhd', 0, 0),
  tmcd: atom('gmhd', atom('gmin', zeros(16)), atom('tmcd', atom('tcmi', zeros(25)))),
};

function handler(type: string, subtype: string): Uint8Array {
  return atom('hdlr', 0, type, subtype, 0, 0, 0, zeros(1));
}

function tableAtom({ description, samples }: Track): Uint8Array {
  const list = (type: string, width: number, values: readonly number[]): Uint8Array =>
    atom(type, 0, values.length / width, words(values));
  return atom(
    'stbl',
    atom('stsd', 0, 1, description),
    list('stts', 2, samples.durations),
    list('stsc', 3, samples.chunkRuns),
    atom('stsz', 0, samples.sampleSize, samples.count),
    list('co64', 2, samples.offsets),
  );
}

function trackAtom(track: Track, id: number, duration: number, timecodeId: number): Uint8Array {
  const { kind, timescale, samples, width = 0, height = 0 } = track;
  const [enabledInMovie, inThisFile] = [3, 1];
  const volume = halves(kind === 'soun' ? 0x100 : 0, 0);
  return atom(
    'trak',
    atom(
      'tkhd',
      ...[enabledInMovie, 0, 0, id, 0, duration, 0, 0, 0, volume],
      ...[...IDENTITY, width * ONE, height * ONE],
    ),
    kind === 'vide' && timecodeId > 0 ? atom('tref', atom('tmcd', timecodeId)) : '',
    atom(
      'mdia',
      atom('mdhd', 0, 0, 0, timescale, samples.duration, halves(UNDETERMINED_LANGUAGE, 0)),
      handler('mhlr', kind),
      atom(
        'minf',
        HEADERS[kind],
        handler('dhlr', 'alis'),
        atom('dinf', atom('dref', 0, 1, atom('alis', inThisFile))),
        tableAtom(track),
      ),
    ),
  );
}

export function movieAtom(tracks: readonly Track[]): Uint8Array {
  const durations = tracks.map(({ samples, timescale }) =>
    Math.ceil((samples.duration * SAMPLE_RATE) / timescale),
  );
  const timecodeId = 1 + tracks.findIndex(({ kind }) => kind === 'tmcd');
  return atom(
    'moov',
    atom(
      'mvhd',
      ...[0, 0, 0, SAMPLE_RATE, Math.max(0, ...durations), ONE, halves(0x100, 0), 0, 0],
      ...[...IDENTITY, zeros(24), tracks.length + 1],
    ),
    ...tracks.map((track, n) => trackAtom(track, n + 1, durations[n] ?? 0, timecodeId)),
  );
}

/**
 * A QuickTime file that can be played at every moment while it is written.
 *
 *     being written:  ftyp, mdat [ … ], moov, mdat [ … to the end of the file ]
 *     finished:       ftyp, mdat [ … ], moov
 *
 * The index is written again and again, by turns into two areas that were set aside among the data.
 * Only once it is whole is the first `mdat` made to reach up to it, by one write of eight bytes. So
 * a process may die at any point, and a full disk still has room for the index.
 */
import type { TimecodeMeta } from '../host/metas.js';
import type { Structure } from '../host/structure.js';
import { Refusal } from '../refusal.js';
import { SAMPLE_RATE } from '../st302/payload.js';
import type { Fraction } from '../time.js';
import * as atoms from './atoms.js';
import { atom, long, words, type Track } from './atoms.js';
import type { OutputFile } from './disk.js';
import { SampleTable } from './sample-table.js';

const FILE_TYPE = atom('ftyp', 'qt  ', 0x200, 'qt  ');
/** With a size of 1, the real size follows in 64 bits; with 0, the atom runs to the file's end. */
const LONG_DATA = Buffer.concat([words([1]), Buffer.from('mdat'), words(long(16))]);
const ENDLESS_DATA = Buffer.concat([words([0]), Buffer.from('mdat')]);

/** More than the index grows by between two commits, with new tracks and a hole at every frame. */
const INDEX_MARGIN = 8192;

export class MovieFile {
  private size = 0;
  private video: (Track & { rate: Fraction }) | undefined;
  private audio: Track | undefined;
  private timecode: Track | undefined;
  /** Sound waits for the next commit, which keeps the chunks few and the index small. */
  private sound: Uint8Array[] = [];
  /** Where the index may go, the place that is not in use first. */
  private areas = { positions: [0, 0], size: 0 };

  constructor(private readonly file: OutputFile) {
    this.append(Buffer.concat([FILE_TYPE, LONG_DATA]));
    this.reserve(2 * INDEX_MARGIN);
  }

  addVideo(caps: Structure, rate: Fraction, frameSize: number): void {
    this.video = {
      rate,
      kind: 'vide',
      timescale: rate.numerator,
      description: atoms.describeV210(caps),
      samples: new SampleTable(frameSize),
      width: caps.number('width') ?? 0,
      height: caps.number('height') ?? 0,
    };
  }

  /** For a change that needs no new file, such as in the shape of the pixels. */
  describeVideo(caps: Structure): void {
    if (this.video) this.video = { ...this.video, description: atoms.describeV210(caps) };
  }

  addAudio(channels: number): void {
    const [description, samples] = [atoms.describePcm(channels), new SampleTable(4 * channels)];
    this.audio = { kind: 'soun', timescale: SAMPLE_RATE, description, samples };
  }

  /** The time code of the first frame. */
  addTimecode(timecode: TimecodeMeta, rate: Fraction): void {
    const sample = atoms.timecodeSample(timecode, rate);
    const samples = new SampleTable(sample.length);
    samples.add(this.append(sample), 1, rate.denominator);
    const description = atoms.describeTimecode(timecode, rate);
    this.timecode = { kind: 'tmcd', timescale: rate.numerator, description, samples };
  }

  writeFrame(frame: Uint8Array): void {
    this.video?.samples.add(this.append(frame), 1, this.video.rate.denominator);
  }

  /** Shows the last frame for this many periods more. */
  holdFrame(periods: number): void {
    this.video?.samples.prolong(periods * this.video.rate.denominator);
  }

  writeSound(samples: Uint8Array): void {
    if (samples.length > 0) this.sound.push(Buffer.from(samples));
  }

  /** Makes all that has been written playable. */
  commit(): void {
    this.flushSound();
    const size = this.writeIndex();
    if (size + INDEX_MARGIN > this.areas.size) this.reserve(2 * (size + INDEX_MARGIN));
  }

  /** Ends the file with its index, as any other has it, if there is room. */
  close(): void {
    try {
      this.flushSound();
      this.useIndexAt(this.append(this.index()));
    } catch (error) {
      if (error instanceof Refusal) this.writeIndex();
      throw error;
    } finally {
      this.file.close(this.size);
    }
  }

  private append(bytes: Uint8Array): number {
    const position = this.size;
    this.file.write(bytes, position);
    this.size += bytes.length;
    return position;
  }

  private flushSound(): void {
    const chunk = Buffer.concat(this.sound.splice(0));
    const samples = this.audio?.samples;
    if (chunk.length > 0) samples?.add(this.append(chunk), chunk.length / samples.sampleSize, 1);
  }

  private reserve(size: number): void {
    const position = this.append(new Uint8Array(2 * size));
    this.areas = { positions: [position, position + size], size };
  }

  private index(): Uint8Array {
    const { video, audio, timecode } = this;
    if (video) timecode?.samples.prolong(video.samples.duration - timecode.samples.duration);
    const tracks = [video, audio, timecode].filter((track) => track !== undefined);
    return atoms.movieAtom(tracks.filter(({ samples }) => samples.duration > 0));
  }

  private writeIndex(): number {
    const index = Buffer.concat([this.index(), ENDLESS_DATA]);
    if (index.length > this.areas.size) this.reserve(2 * index.length);
    const [position = 0] = this.areas.positions;
    this.file.write(index, position);
    this.useIndexAt(position);
    this.areas.positions.reverse();
    return index.length;
  }

  private useIndexAt(position: number): void {
    this.file.write(words(long(position - FILE_TYPE.length)), FILE_TYPE.length + 8);
  }
}

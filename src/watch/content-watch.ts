/**
 * Looks at what a sender takes or a receiver gives, and posts a `content` message twice a second.
 * Its field `json` is a `Content`. Every other one has the fields of a `SmallPicture` too, with its
 * `samples` in base64url. Time is counted in frames and samples, so a file is watched as a live source is.
 */
import type { Properties } from '../host/definition.js';
import { metasNamed, type Meta, type TimecodeMeta } from '../host/metas.js';
import type { Host } from '../host/processor.js';
import { Structure } from '../host/structure.js';
import { readHeader } from '../jpegxs/codestream.js';
import { Block } from '../memory/heap.js';
import { nameFormat } from '../mpegts/video.js';
import { carriesAncillary, packetsFromMetas, type VideoShape } from '../st2038/metas.js';
import { readRecords, type AncPacket } from '../st2038/packet.js';
import { SAMPLE_DURATION, type Pcm } from '../st302/payload.js';
import { RawAudio } from '../st302/raw-audio.js';
import { formatRate, MILLISECOND, periodOf } from '../time.js';
import { storedBars } from '../tr07/bars.js';
import { AncillaryWatch } from './ancillary-watch.js';
import { CodestreamCatcher } from './codestream-catcher.js';
import type { ChannelLevel, Content } from './content.js';
import { Meters } from './meters.js';
import {
  shrinkFrame,
  shrinkPlanes,
  type PlanarPicture,
  type SmallPicture,
} from './small-picture.js';

const INTERVAL = 500 * MILLISECOND;
/** In intervals: how far sound may run ahead of the picture, or behind it. */
const LONGEST_BURST = 4;
const USUAL_PERIOD = 40 * MILLISECOND;
const PICTURE_SIZE = 320;

const REHEARSAL = {
  caps: new Structure('video/x-raw', { format: 'v210', width: 384, height: 216 }),
  size: 1024 * 216,
  times: 3,
};

export const WATCH_PROPERTIES = {
  watch: {
    type: 'boolean',
    default: false,
    blurb:
      'Post a `content` message twice a second, with audio levels, captions, time code and a small picture',
  },
} as const satisfies Properties;

/** Decodes a JPEG XS codestream at a reduced size. */
export type Thumbnailer = (codestream: Uint8Array, minWidth: number) => PlanarPicture | undefined;

function shapeOf(caps: Structure): VideoShape | undefined {
  const [rate, height] = [caps.fraction('framerate'), caps.number('height')];
  const interlaced = (caps.string('interlace-mode') ?? 'progressive') !== 'progressive';
  return rate?.numerator && height ? { rate, height, interlaced } : undefined;
}

class AudioStream {
  readonly meters = new Meters();
  private levels: ChannelLevel[] = [];
  private idle = 0;

  /** The levels since the last call. They hold between bursts, and fall silent if the stream stops. */
  take(): ChannelLevel[] {
    this.idle = this.meters.samples > 0 ? 0 : this.idle + 1;
    if (this.idle === 0 || this.idle >= LONGEST_BURST) this.levels = this.meters.levels;
    this.meters.reset();
    return this.levels;
  }
}

export class ContentWatch {
  private video: { caps: Structure; shape: VideoShape | undefined } | undefined;
  private readonly audioFormats = new Map<string, RawAudio>();
  /** By the number of the pad or stream. */
  private readonly streams = new Map<number, AudioStream>();
  private readonly ancillary = new AncillaryWatch();
  private readonly catcher = new CodestreamCatcher();
  private timecode: TimecodeMeta | undefined;
  private picture: SmallPicture | undefined;
  /** The frames to let pass before the next picture. */
  private skip = 0;
  private videoTime = 0;
  private posts = 0;

  /** Without `thumbnail`, JPEG XS gives no picture. */
  constructor(
    private readonly host: Host,
    private readonly thumbnail?: Thumbnailer,
  ) {
    this.rehearse();
  }

  /** The caps of the pad `video`, `anc` or `audio_N`. */
  caps(pad: string, caps: Structure): void {
    if (pad === 'video') this.video = { caps, shape: shapeOf(caps) };
    else if (pad !== 'anc') this.audioFormats.set(pad, new RawAudio(pad, caps));
  }

  /** A buffer of one of those pads. Video may be in parts. */
  buffer(pad: string, buffer: { data: Uint8Array; metas?: readonly Meta[] }): void {
    const { data, metas = [] } = buffer;
    const pcm = this.audioFormats.get(pad)?.widen(data);
    if (pcm) this.samples(Number(pad.replace('audio_', '')), pcm);
    else if (pad === 'anc') this.packets(readRecords(data).packets);
    else this.look(data, metas);
    pcm?.block.release();
  }

  /** A frame of video has passed, with these metas. */
  frame(metas: readonly Meta[] = []): void {
    const shape = this.video?.shape;
    this.timecode = metasNamed(metas, 'timecode')[0] ?? this.timecode;
    const data = metas.filter(({ name }) => name !== 'timecode');
    if (shape && carriesAncillary(data)) this.packets(packetsFromMetas(data, shape, 0));
    this.skip--;
    this.videoTime += shape ? periodOf(shape.rate) : USUAL_PERIOD;
    if (this.videoTime >= INTERVAL) this.post();
  }

  /** Channels are given in the order of `stream`. */
  samples(stream: number, pcm: Pcm): void {
    const known = this.streams.get(stream) ?? new AudioStream();
    this.streams.set(stream, known);
    const { meters } = known;
    meters.measure(pcm);
    // While there are frames it is they that keep the time, since sound may come in bursts.
    if (meters.samples * SAMPLE_DURATION >= (this.videoTime > 0 ? LONGEST_BURST : 1) * INTERVAL)
      this.post();
  }

  packets(packets: readonly AncPacket[]): void {
    this.ancillary.read(packets);
  }

  close(): void {
    this.catcher.reset();
  }

  /** Until it is compiled, this code takes ten times as long, which would make a live frame late. */
  private rehearse(): void {
    const frame = Block.allocate(REHEARSAL.size);
    const [caps, data] = this.thumbnail
      ? [new Structure('image/x-jxsc'), storedBars('720p')]
      : [REHEARSAL.caps, frame.bytes];
    this.caps('video', caps);
    for (let n = 0; n < REHEARSAL.times; n++, this.skip = 0) this.look(data, []);
    this.video = this.picture = undefined;
    frame.release();
  }

  /** The caps of codestreams need not give their size. */
  private measure(data: Uint8Array): void {
    const header = readHeader(data);
    const caps = this.video?.caps;
    if (!caps || typeof header === 'string') return;
    const fields = caps.string('interlace-mode') === 'fields' ? 2 : 1;
    this.caps('video', caps.with({ width: header.Wf, height: fields * header.Hf }));
  }

  private look(data: Uint8Array, metas: readonly Meta[]): void {
    if (this.video?.caps.number('height') === undefined) this.measure(data);
    const { video, thumbnail } = this;
    if (!video || this.skip > 0) return;
    const { caps } = video;
    const keep = (picture: SmallPicture | undefined): void => {
      this.picture = picture;
      this.skip = Infinity;
    };
    if (caps.name === 'video/x-raw')
      keep(shrinkFrame(data, caps, PICTURE_SIZE, metasNamed(metas, 'layout')[0]));
    else if (thumbnail)
      this.catcher.push(data, (codestream) => {
        const planes = thumbnail(codestream, PICTURE_SIZE);
        keep(planes && shrinkPlanes(planes, caps, PICTURE_SIZE));
      });
  }

  private post(): void {
    const { picture } = this;
    const { caps, shape } = this.video ?? {};
    const width = caps?.number('width');
    const streams = [...this.streams].sort(([a], [b]) => a - b);
    const content: Content = {
      format:
        shape && width
          ? nameFormat(width, shape.height, shape.interlaced, formatRate(shape.rate))
          : undefined,
      channels: streams.flatMap(([, stream]) => stream.take()),
      ...this.ancillary.take(shape, this.timecode),
    };
    this.host.post(
      new Structure('content', {
        json: JSON.stringify(content),
        ...picture,
        samples: picture && Buffer.from(picture.samples).toString('base64url'),
      }),
    );

    this.picture = this.timecode = undefined;
    this.videoTime = 0;
    // At even steps, a picture that repeats each second would seem to stand still.
    if (++this.posts % 2 === 0 && this.skip === Infinity) this.skip = this.posts % 3;
  }
}

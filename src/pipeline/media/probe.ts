/** Decodes the first frames of a media file, to find out what it holds. */
import { loadGst } from '../../host/node-gtk.js';
import { BufferFlag } from '../../host/processor.js';
import { Structure } from '../../host/structure.js';
import { Refusal } from '../../refusal.js';
import { SECOND } from '../../time.js';
import { colourFromCaps } from '../../tr07/colour.js';
import { isInstalled } from '../installed.js';
import { chain, element, Pipeline, type Link } from '../pipeline.js';
import { withBoxes } from './boxes.js';
import { usualFieldOrder, type Media, type MediaVideo, type Scan } from './description.js';
import { DECODED_OR_DETOURED, detourFor } from './detours.js';
import { partsToRead } from './lpcm.js';
import { quickTimeLabels, type Labels } from './quicktime.js';
import { constantRate } from './rate.js';

type Gst = ReturnType<typeof loadGst>;
type Element = InstanceType<Gst['Element']>;
type Sample = InstanceType<Gst['Sample']>;

/** Enough to show the field order, and the rate of a file that states none. */
const FRAMES = 8;

/** In ms. */
const LONGEST_WAIT = 30_000;

export const GET_DECODERS = 'sudo apt-get install gstreamer1.0-libav gstreamer1.0-plugins-bad';

interface Stream {
  readonly pad: string;
  readonly caps: Structure;
}

/** What one attempt at decoding showed. */
interface Findings {
  streams: Stream[];
  readonly frames: { time: number; flags: number }[];
  /** The caps that the first frame had. */
  caps?: Structure;
  /** The names of the formats for which there is no decoder. */
  readonly undecodable: string[];
  orientation?: string | undefined;
  error?: string;
  /** All streams have appeared, and none is the picture that was asked for. */
  unlinked?: boolean;
}

function structureOf(caps: InstanceType<Gst['Caps']> | null): Structure {
  return Structure.parse(caps?.getStructure(0).toString() ?? 'unknown');
}

function streamsOf(decoder: Element | null): Stream[] {
  const streams = [];
  for (let pad; (pad = decoder?.getStaticPad(`src_${streams.length}`));)
    streams.push({ pad: `src_${streams.length}`, caps: structureOf(pad.getCurrentCaps()) });
  return streams;
}

function readBus(pipeline: Element, findings: Findings): void {
  const { MessageType } = loadGst();
  for (let message; (message = pipeline.getBus()?.pop());) {
    const body = message.type === MessageType.ELEMENT ? message.getStructure() : null;
    if (body?.getName() === 'missing-plugin')
      findings.undecodable.push((body.getString('name') ?? 'unknown').replace(/ decoder$/, ''));
    if (message.type === MessageType.WARNING)
      findings.unlinked ||= message.parseWarning()[1]?.includes('delayed linking') ?? false;
    if (message.type === MessageType.ERROR) findings.error ??= message.parseError()[0].message;
  }
}

function orientationAt(sink: Element): string | undefined {
  const { EventType } = loadGst();
  for (
    let n = 0, event;
    (event = sink.getStaticPad('sink')?.getStickyEvent(EventType.TAG, n));
    n++
  ) {
    const [found, orientation] = event.parseTag().getString('image-orientation');
    if (found && orientation !== 'rotate-0') return orientation;
  }
  return undefined;
}

/** Decodes this picture, or the first that `decodebin` decodes. */
function decode(file: Link, picture?: Stream): Findings {
  const Gst = loadGst();
  const reading = chain(
    '',
    file,
    element('decodebin', { name: 'file', caps: DECODED_OR_DETOURED }),
  );
  const appsink = element('appsink', {
    name: 'sink',
    sync: false,
    'max-buffers': 1,
    'wait-on-eos': false,
  });
  const start = picture ? [`file.${picture.pad}`, ...detourFor(picture.caps.name)] : ['file.'];
  const description = new Pipeline([reading, chain('', start, 'video/x-raw', appsink)]);
  const pipeline = Gst.parseLaunch(String(description));
  if (!(pipeline instanceof Gst.Bin)) throw new TypeError('Several elements make a bin');
  const sink = pipeline.getByName('sink');
  const findings: Findings = { streams: [], frames: [], undecodable: [] };
  const deadline = performance.now() + LONGEST_WAIT;

  pipeline.setState(Gst.State.PLAYING);
  while (sink && findings.frames.length < FRAMES && performance.now() < deadline) {
    // Asked first: a photograph's one frame and its end may both come just after a pull gives up.
    const ended = sink.getStaticPad('sink')?.getStickyEvent(Gst.EventType.EOS, 0);
    const sample = sink.emit('try-pull-sample', SECOND / 50) as Sample | null;
    const buffer = sample?.getBuffer();
    if (sample && buffer) {
      findings.caps ??= structureOf(sample.getCaps());
      findings.frames.push({ time: Number(buffer.pts), flags: buffer.getFlags() });
    }
    readBus(pipeline, findings);
    if (findings.frames.length <= 1) findings.streams = streamsOf(pipeline.getByName('file'));
    findings.orientation ??= orientationAt(sink);
    if (!sample && (findings.error !== undefined || findings.unlinked || ended)) break;
  }
  pipeline.setState(Gst.State.NULL);
  return findings;
}

/**
 * A decoder's flags on each frame come first, since its caps often say only `mixed`. A stream that
 * may be interlaced is taken to be so, even if it starts with progressive frames.
 */
function scanOf(caps: Structure, { frames }: Findings, labelled: Scan | undefined): Scan {
  const flagged = frames.find(({ flags }) => flags & BufferFlag.interlaced);
  if (flagged)
    return flagged.flags & BufferFlag.topFieldFirst ? 'top-field-first' : 'bottom-field-first';
  if ((caps.string('interlace-mode') ?? 'progressive') === 'progressive')
    return labelled ?? 'progressive';
  const order = caps.string('field-order');
  if (order === 'top-field-first' || order === 'bottom-field-first') return order;
  return labelled ?? usualFieldOrder(caps.number('height') ?? 0);
}

function isPicture({ caps }: Stream): boolean {
  return caps.name === 'video/x-raw' || detourFor(caps.name).length > 0;
}

function moves({ caps }: Stream): boolean {
  return Boolean(caps.fraction('framerate')?.numerator);
}

function videoOf(labels: Labels, stream: Stream, caps: Structure, findings: Findings): MediaVideo {
  const { pad } = stream;
  const format = caps.string('format') ?? '';
  const declared = moves({ pad, caps }) ? caps.fraction('framerate') : undefined;
  const times = findings.frames.map(({ time }) => time);
  const decoded = colourFromCaps(
    caps.with({ colorimetry: caps.string('colorimetry') ?? '0:0:0:0' }),
  );
  // For uncompressed QuickTime, GStreamer gives defaults in place of what the file says.
  const own = ['v210', 'UYVY'].includes(format) ? labels : undefined;
  const colour = own?.colour ?? decoded;
  const isRgb = /RGB|BGR|GBR|r210/.test(format);
  return {
    pad,
    kind: stream.caps.name,
    deep: /_1\d[LB]E|[vrY][24]1\d|P01\d|GRAY1|64|UYVP/.test(format),
    width: caps.number('width') ?? 0,
    height: caps.number('height') ?? 0,
    pixelAspect: own?.pixelAspect ??
      caps.fraction('pixel-aspect-ratio') ?? { numerator: 1, denominator: 1 },
    rate: declared || times.length > 1 ? constantRate(declared, times) : undefined,
    scan: scanOf(caps, findings, labels.fieldOrder),
    colour: {
      ...colour,
      matrix: isRgb ? 0 : colour.matrix,
      fullRange: colour.fullRange || Boolean(labels.colour?.fullRange) || format.startsWith('GRAY'),
    },
    orientation: findings.orientation,
    fragmented: labels.fragmented,
  };
}

function whyNoVideo(path: string, { streams, undecodable, error = '' }: Findings): string {
  if (/\.(dv|dif)$/i.test(path))
    return 'GStreamer reads bare DV only at 25 Mbit/s, and finds none. If it is DVCPRO 50 or HD, wrap it: ffmpeg -i clip.dv -c copy clip.mov';
  if (undecodable.length > 0)
    return `GStreamer finds no video in it that it can decode: it has nothing for ${undecodable.join(', ')}. Convert the file with FFmpeg, or get more decoders: ${GET_DECODERS}`;
  if (streams.length > 0 && !streams.some(isPicture))
    return 'GStreamer finds no video in it, and a link needs a picture. Give a video file.';
  const said = /^(Internal data stream error|$)/.test(error)
    ? ''
    : ` It says: ${error.replace(/\.?$/, '.')}`;
  return `GStreamer finds no video in it that it can decode.${said} Check that it is a whole video file.`;
}

function leftOut(streams: readonly Stream[], { undecodable }: Findings): string[] {
  const others = streams.filter(({ caps }) => !/^(video|audio)\//.test(caps.name));
  const pictures = streams.filter((stream) => isPicture(stream) && moves(stream));
  return [
    ...undecodable.map(
      (name) =>
        `A track of ${name} is left out, as GStreamer cannot decode it. To get more decoders: ${GET_DECODERS}`,
    ),
    ...others.map(
      ({ caps }) => `A track of ${caps.name} is left out: only picture and sound are sent.`,
    ),
    ...(pictures.length > 1
      ? [`The file has ${pictures.length} video tracks, and only the first is sent.`]
      : []),
  ];
}

/** Before GStreamer 1.26, every frame of a GIF has the time 0, and its end never comes. */
function refuseEndlessGif(path: string): void {
  const signature = withBoxes(path, (file) => file.read(0, 4).toString('latin1'));
  if (signature === 'GIF8' && !isInstalled('avdemux_gif', '1.26.0'))
    throw new Refusal(
      `Cannot send ${path}. This GStreamer cannot play a GIF. Convert it: ffmpeg -i clip.gif -c:v prores clip.mov`,
    );
}

/** Throws a Refusal if the file has no picture that GStreamer can decode. */
export function probeMedia(path: string): Media {
  refuseEndlessGif(path);
  const parts = partsToRead(path);
  const file = element(parts ? 'splitfilesrc' : 'filesrc', { location: parts ?? path });
  let findings = decode(file);
  const { streams } = findings;
  const pictures = streams.filter(isPicture);
  // Cover art may come before the video.
  const picture = pictures.find(moves) ?? pictures[0];
  if (picture && picture !== streams.find(({ caps }) => caps.name === 'video/x-raw'))
    findings = decode(file, picture);
  if (!picture || !findings.caps)
    throw new Refusal(`Cannot send ${path}. ${whyNoVideo(path, findings)}`);

  const labels = quickTimeLabels(path);
  return {
    parts,
    video: videoOf(labels, picture, findings.caps, findings),
    tracks: streams.filter(({ caps }) => caps.name === 'audio/x-raw').map(({ pad }) => pad),
    warnings: leftOut(streams, findings),
  };
}

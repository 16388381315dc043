/**
 * Puts GStreamer's errors and warnings into sentences that name a cause and a fix. Its commonest
 * ones come from the source that was stopped, and say nothing of the link that stopped it.
 */
import { ELEMENTS } from '../elements.js';
import { loadGst } from '../host/node-gtk.js';
import { GET_DECODERS } from '../pipeline/media/probe.js';
import { elementsOf, peerOf, sourcePadsOf, type Bin, type Element, type Pad } from './graph.js';

type Gst = ReturnType<typeof loadGst>;
type Caps = InstanceType<Gst['Caps']>;
type Message = InstanceType<Gst['Message']>;

/** In characters. */
const LONGEST_CAPS = 240;

function describe(caps: Caps | null): string {
  if (!caps || caps.isEmpty()) return 'nothing';
  if (caps.isAny()) return 'bytes of no stated format';
  const text = caps.toString().replace(/\((string|int|fraction|boolean|bitmask)\)/g, '');
  return text.length > LONGEST_CAPS ? `${text.slice(0, LONGEST_CAPS)}…` : text;
}

function ownerOf(pad: Pad): string {
  return pad.getParentElement()?.getName() ?? 'an element';
}

function capsOf(pad: Pad): Caps {
  return pad.getCurrentCaps() ?? pad.queryCaps(null);
}

function converterFor(caps: Caps): string {
  const text = caps.toString();
  if (text.startsWith('video/x-raw')) return 'videoconvert, videoscale or videorate';
  return text.startsWith('audio/x-raw') ? 'audioconvert or audioresample' : 'a parser or a decoder';
}

function whyNotNegotiated(pads: readonly Pad[]): string {
  const links = pads.flatMap((pad) => {
    const peer = peerOf(pad);
    return peer ? { pad, peer, gives: capsOf(pad), takes: peer.queryCaps(null) } : [];
  });
  const open = links.filter(({ gives, takes }) => !gives.isEmpty() && !takes.isEmpty());
  const link =
    open.find(({ gives, takes }) => !gives.canIntersect(takes)) ??
    links.find(({ pad, peer }) => pad.hasCurrentCaps() && !peer.hasCurrentCaps()) ??
    links.find(({ pad }) => !pad.hasCurrentCaps());
  if (!link)
    return 'The format changed to one that the pipeline cannot take. Start it again for the new format.';

  const { pad, peer, gives, takes } = link;
  const refusal = gives.canIntersect(takes)
    ? `and ${ownerOf(peer)} could not work with it. Put a parser, a decoder or complete caps between them`
    : `but ${ownerOf(peer)} takes only ${describe(takes)}. Put ${converterFor(gives)} between them`;
  return `The formats do not fit: ${ownerOf(pad)} gives ${describe(gives)}, ${refusal}, or choose another format.`;
}

function streamsOn(pads: readonly Pad[]): string {
  const name = (pad: Pad): string =>
    `${/^[^,;(]*/.exec(describe(capsOf(pad)))?.[0] ?? ''} on ${ownerOf(pad)}.${pad.getName() ?? ''}`;
  return pads.map(name).join(', ');
}

function whyNotLinked(pads: readonly Pad[]): string {
  const loose = streamsOn(pads.filter((pad) => !pad.isLinked()));
  return `Nothing takes ${loose || "the source's streams"}. Check that the source holds what is wanted of it, from its start to its end.`;
}

function whyNotDelayLinked(pipeline: Bin, cause: string): string {
  const [, pad, from = '', to = 'the next element'] =
    /linking (?:pad (\S+)|some pad) of \S+ named (\S+) to .* named (\S+)/.exec(cause) ?? [];
  const streams = streamsOn(sourcePadsOf(pipeline.getByName(from)));
  return `${from || 'An element'} has no ${pad ? `${pad} ` : ''}stream that ${to} can take, so that branch gets nothing. It gives ${streams || 'none at all'}.`;
}

function isDecoder(element: Element | undefined): boolean {
  return /Decoder|Demux|Parser/.test(element?.getMetadata('klass') ?? '');
}

function isOurs(element: Element | undefined): boolean {
  return ELEMENTS.some(({ name }) => name === element?.getFactory()?.getName());
}

/** The text of an error or a warning from this pipeline. Call it before the pipeline is stopped. */
export function explain(message: Message, pipeline: Bin): string {
  const Gst = loadGst();
  const isError = message.type === Gst.MessageType.ERROR;
  const [error, debug] = isError ? message.parseError() : message.parseWarning();
  const text = error.message;
  const cause = debug?.split('\n').slice(1).join(' ').trim() ?? '';
  const pads = (): Pad[] => elementsOf(pipeline).flatMap(sourcePadsOf);
  const source = message.src instanceof Gst.Element ? message.src : undefined;

  if (error.matches(Gst.resourceErrorQuark(), Gst.ResourceError.NO_SPACE_LEFT) && !isOurs(source))
    return 'The disk is full. Make room, or record somewhere else. What was recorded until now can be played.';
  // The text may be in the user's language, but the cause never is.
  if (cause.includes('failed delayed linking')) return whyNotDelayLinked(pipeline, cause);
  if (/not.negotiated/.test(`${text} ${cause}`)) return whyNotNegotiated(pads());
  if (cause.includes('reason not-linked')) return whyNotLinked(pads());
  if (cause.includes('no suitable plugins found')) {
    const missing = /Missing \w+: ([^(]*)/.exec(cause)?.[1]?.trim() ?? 'this format';
    return `GStreamer has nothing that reads ${missing}. To get more decoders: ${GET_DECODERS}`;
  }
  if (cause.includes('streaming stopped') || text.startsWith('Internal data')) {
    const fix = isDecoder(source)
      ? 'Check that the input is whole and undamaged'
      : 'Check the input';
    return `${source?.getName() ?? 'The source'} had to stop before the end of its stream. ${fix}; GST_DEBUG=2 shows more.`;
  }
  if (!isError && isDecoder(source) && !isOurs(source))
    return `The input may be damaged. ${source?.getName() ?? 'A decoder'} says: ${text}`;
  // The library's own messages are sentences, but GStreamer's often have their cause in `debug`.
  return isError && cause && text.split(' ').length < 12 ? `${text} ${cause}` : text;
}

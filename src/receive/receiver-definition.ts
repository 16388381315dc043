/** The pads, properties and statistics that both receivers have. */
import {
  counter,
  fault,
  gauge,
  text,
  type PadTemplate,
  type Properties,
  type SettingsOf,
  type StatsOf,
} from '../host/definition.js';
import { ANC_CAPS } from '../st2038/packet.js';
import { AUDIO_OUTPUT_CAPS } from '../st302/raw-audio.js';
import { WATCH_PROPERTIES } from '../watch/content-watch.js';

export const RECEIVER_SINKS = {
  sink: {
    direction: 'sink',
    always: true,
    caps: 'video/mpegts, systemstream=true; application/x-rtp',
    blurb: 'A transport stream cut anywhere, or RTP datagrams. No caps are needed',
  },
  backup: {
    direction: 'sink',
    caps: 'application/x-rtp',
    blurb: 'The same datagrams by a second path: ST 2022-7',
  },
  'fec_%u': {
    direction: 'sink',
    caps: 'application/x-rtp',
    blurb: 'ST 2022-1 column or row packets, from either path',
  },
} as const satisfies Record<string, PadTemplate>;

export const RECEIVER_SOURCES = {
  'audio_%u': {
    direction: 'src',
    caps: AUDIO_OUTPUT_CAPS,
    blurb: 'S32LE: one pad for each PID, unless `audio-pairs` is set',
  },
  anc: {
    direction: 'src',
    caps: `${ANC_CAPS}, alignment=line`,
    blurb: 'Ancillary packets, sparse',
  },
} as const satisfies Record<string, PadTemplate>;

export const RECEIVER_PROPERTIES = {
  'program-number': {
    type: 'uint',
    default: 0,
    min: 0,
    max: 65_535,
    blurb:
      "The program to take from a multiplex. With 0, it is the first that has this element's video",
  },
  latency: {
    type: 'uint',
    default: 50,
    min: 0,
    max: 10_000,
    blurb:
      'How long to wait for a late datagram, in ms. It must cover jitter, the path difference and two FEC matrices',
  },
  'signal-timeout': {
    type: 'uint',
    default: 500,
    min: 1,
    max: 60_000,
    blurb: 'The silence, beyond `latency`, after which signal-lost is posted, in ms',
  },
  'provide-clock': {
    type: 'boolean',
    default: false,
    blurb: "Offer the pipeline the sender's clock, as recovered from the PCR",
  },
  'keep-backlog': {
    type: 'boolean',
    default: false,
    blurb:
      'When live input catches up after a backlog, keep the delay instead of moving timestamps back',
  },
  'audio-pairs': {
    type: 'string',
    default: '',
    blurb:
      'AES3 pairs to give on audio_0 alone, filled up to 2, 8 or 16 channels: "all", or numbers from 0 such as "0,1,5"',
  },
  'anc-metas': {
    type: 'boolean',
    default: true,
    blurb: 'Also put ancillary data on the video, as metas',
  },
  'anc-wait': {
    type: 'uint',
    default: 10,
    min: 0,
    max: 1000,
    blurb: 'How long a live frame waits for ancillary data that follows it, in ms',
  },
  ...WATCH_PROPERTIES,
} as const satisfies Properties;

/** Each of these is given for `sink` and for `backup`, under that prefix. */
const PATH_STATS = {
  rate: gauge('Bits a second'),
  received: counter('Datagrams'),
  lost: counter('Datagrams that have not come; it falls again if they come late'),
  reordered: counter('Datagrams that came after a later one'),
  duplicates: counter('Datagrams that came again'),
  recovered: counter('Lost datagrams that the other path or FEC supplied'),
  unrecovered: counter('Lost datagrams that nothing supplied'),
  jitter: gauge('Jitter in ms, after RFC 3550'),
};

export type PathStats = StatsOf<typeof PATH_STATS>;

export function prefixed<Pad extends string, Values extends object>(
  pad: Pad,
  values: Values,
): { [Name in keyof Values & string as `${Pad}-${Name}`]: Values[Name] } {
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [`${pad}-${name}`, value]),
  ) as never;
}

const NETWORK_STATS = {
  rate: gauge('Bits a second of a live stream, after merging'),
  received: counter('RTP datagrams from both paths'),
  lost: counter('Datagrams that no path brought in time'),
  recovered: counter('Those that FEC recovered'),
  unrecovered: fault('unrecovered', 'Those that were given up'),
  reordered: counter('Datagrams that came after a later one on their path'),
  duplicates: counter('Datagrams that came again on their path'),
  strays: counter('Datagrams that were not of the stream'),
  restarts: counter('Times that another RTP stream took over'),
  jitter: gauge("The worse path's jitter in ms"),
  'path-difference': gauge('How much later `backup` is than `sink`, in ms'),
  ...prefixed('sink', PATH_STATS),
  ...prefixed('backup', PATH_STATS),
};

export type NetworkStats = StatsOf<typeof NETWORK_STATS>;

export const RECEIVER_STATS = {
  format: text('The video format, such as 1920x1080p59.94 4:2:2 10-bit'),
  signal: gauge('1 while a live stream arrives, else 0'),
  'signal-losses': fault('signal losses', 'Times that it stopped arriving'),
  'clock-offset': gauge("How much faster the sender's clock runs than the receiver's, in ppm"),
  delay: gauge(
    "From a live frame's first packet to its playing time, in ms: the sender's `pts-delay` plus `latency`",
  ),
  program: gauge('The program_number in use'),
  ...NETWORK_STATS,
  packets: counter('Transport packets read'),
  'sync-losses': fault('sync losses', 'Times that the packet boundaries had to be found again'),
  'continuity-errors': fault(
    'continuity errors',
    'Breaks in the continuity counters of the streams in use',
  ),
  'crc-errors': fault('damaged tables', 'PAT and PMT sections with a wrong CRC'),
  'streams-withdrawn': fault(
    'withdrawn streams',
    'Times that a new PMT left a pad without its stream',
  ),
  frames: counter('Frames given'),
  'frames-damaged': fault('damaged frames', 'Frames among them that had to be concealed'),
  'frames-lost': fault('lost frames', 'Frames of which nothing could be given'),
  'audio-damaged': fault(
    'damaged audio packets',
    'Audio packets that were cut short or made no sense',
  ),
  'audio-silence': fault('lost audio samples', 'Samples of silence given in place of lost ones'),
  'anc-packets': counter('Ancillary packets given'),
  'anc-faults': fault(
    'faulty ancillary packets',
    'Those with wrong parity or checksum, and PES packets that were damaged',
  ),
};

export type ReceiverSettings = SettingsOf<typeof RECEIVER_PROPERTIES> & {
  /** There is no `anc` pad, for which a player would want a decoder, and channels have positions. */
  readonly forPlayers?: boolean;
};
export type ReceiverStats = StatsOf<typeof RECEIVER_STATS>;

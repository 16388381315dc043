/** The pads, properties and statistics that both receivers have. */
import {
  counter,
  text,
  type PadTemplate,
  type Properties,
  type SettingsOf,
  type StatsOf,
} from '../host/definition.js';
import { ANC_CAPS } from '../st2038/packet.js';
import { AUDIO_OUTPUT_CAPS } from '../st302/raw-audio.js';

export const RECEIVER_SINKS = {
  sink: {
    direction: 'sink',
    always: true,
    caps: 'video/mpegts, systemstream=true; application/x-rtp',
    blurb: 'A transport stream cut anywhere, or RTP datagrams. No caps are needed',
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
} as const satisfies Properties;

export const RECEIVER_STATS = {
  format: text('The video format, such as 1920x1080p59.94 4:2:2 10-bit'),
  packets: counter('Transport packets read'),
  'sync-losses': counter('Times that the packet boundaries had to be found again'),
  'continuity-errors': counter('Breaks in the continuity counters of the streams in use'),
  'crc-errors': counter('PAT and PMT sections with a wrong CRC'),
  frames: counter('Frames given'),
  'frames-damaged': counter('Frames among them that had to be concealed'),
  'frames-lost': counter('Frames of which nothing could be given'),
  'audio-damaged': counter('Audio packets that were cut short or made no sense'),
  'audio-silence': counter('Samples of silence given in place of lost ones'),
  'anc-packets': counter('Ancillary packets given'),
  'anc-faults': counter('Those with wrong parity or checksum, and PES packets that were damaged'),
};

export type ReceiverSettings = SettingsOf<typeof RECEIVER_PROPERTIES>;
export type ReceiverStats = StatsOf<typeof RECEIVER_STATS>;

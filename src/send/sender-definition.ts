/** The pads, properties and statistics that both senders have. */
import {
  counter,
  fault,
  gauge,
  type PadTemplate,
  type Properties,
  type SettingsOf,
  type StatsOf,
} from '../host/definition.js';
import { NULL_PID } from '../mpegts/packet.js';
import { ANC_CAPS } from '../st2038/packet.js';
import { AUDIO_INPUT_CAPS } from '../st302/raw-audio.js';
import { WATCH_PROPERTIES } from '../watch/content-watch.js';
import { CORRECTION_STATS } from './corrections.js';

function pid<const Default extends number>(
  value: Default,
  blurb: string,
): { type: 'uint'; default: Default; min: number; max: number; blurb: string } {
  return { type: 'uint', default: value, min: 0x10, max: NULL_PID - 1, blurb };
}

export const SENDER_PADS = {
  'audio_%u': {
    direction: 'sink',
    caps: 'audio/x-raw',
    preferred: AUDIO_INPUT_CAPS,
    blurb: 'S16LE, S24LE or S32LE at 48 kHz. A pad takes one of the four PIDs for every 8 channels',
  },
  anc: {
    direction: 'sink',
    caps: ANC_CAPS,
    blurb: "Ancillary packets, sparse, each with its frame's time",
  },
  src: {
    direction: 'src',
    always: true,
    caps: 'video/mpegts, systemstream=true, packetsize=188; application/x-rtp, media=video, clock-rate=90000, encoding-name=MP2T',
    blurb: 'The constant-rate stream; each buffer has its sending time',
  },
  'fec_%u': {
    direction: 'src',
    caps: 'application/x-rtp',
    blurb: 'ST 2022-1: columns on fec_0, for port + 2; rows on fec_1, for port + 4',
  },
} as const satisfies Record<string, PadTemplate>;

export const SENDER_PROPERTIES = {
  'mux-rate': {
    type: 'uint64',
    default: 0,
    min: 0,
    max: 1e11,
    blurb: 'Transport stream rate in bit/s (0 = the least that fits)',
  },
  alignment: {
    type: 'uint',
    default: 7,
    min: 0,
    max: 1024,
    blurb: 'Packets in each video/mpegts buffer (0 = large buffers)',
  },
  latency: {
    type: 'uint',
    default: 20,
    min: 0,
    max: 1000,
    blurb: 'How long to wait for late live input, in ms',
  },
  'pts-delay': {
    type: 'double',
    default: 0,
    min: 0,
    max: 1000,
    blurb: "From a frame's first packet to its PTS, in ms (0 = two frames and 2 ms)",
  },
  'low-latency': {
    type: 'boolean',
    default: false,
    blurb:
      "Do not wait out upstream's latency; make pts-delay=0 one frame and 2 ms, and mux-rate=0 a tenth higher",
  },
  'program-number': {
    type: 'uint',
    default: 1,
    min: 1,
    max: 0xffff,
    blurb: 'Number of the program in the PAT and the PMT',
  },
  'pmt-pid': pid(0x20, 'PID of the program map table'),
  'pcr-pid': pid(0x1ff, 'PID of the PCR; it may be the video PID'),
  'video-pid': pid(0x100, 'PID of the video'),
  'audio-pid': pid(0x110, 'PID of the first audio stream; the others follow it'),
  'anc-pid': pid(0x120, 'PID of the ancillary data'),
  'anc-metas': {
    type: 'enum',
    default: 'auto',
    values: {
      auto: 'Add the PID, and rate for it, at the first meta',
      always: 'Have the PID and its rate from the start',
      never: 'Ignore them',
    },
    blurb: 'Whether to send the caption, AFD, bar, time code and ancillary metas of the video',
  },
  ssrc: {
    type: 'uint',
    default: 0xffffffff,
    min: 0,
    max: 0xffffffff,
    blurb: 'RTP SSRC (4294967295 = random)',
  },
  'seqnum-offset': {
    type: 'int',
    default: -1,
    min: -1,
    max: 0xffff,
    blurb: 'First RTP sequence number (-1 = random)',
  },
  'fec-columns': {
    type: 'uint',
    default: 0,
    min: 0,
    max: 20,
    blurb: 'Columns of the FEC matrix, L (0 = no FEC). From 4 on there is row FEC',
  },
  'fec-rows': {
    type: 'uint',
    default: 0,
    min: 0,
    max: 20,
    blurb: 'Rows of the FEC matrix, D: 4 to 20 (0 = no column FEC). L × D is at most 100',
  },
  strict: {
    type: 'boolean',
    default: false,
    blurb:
      'Refuse video that is outside the standard, and too much ancillary data, instead of warning',
  },
  ...WATCH_PROPERTIES,
} as const satisfies Properties;

export const SENDER_STATS = {
  rate: gauge('Transport stream rate in bit/s'),
  packets: counter('Transport packets sent'),
  'null-packets': counter('Null packets among them'),
  signal: gauge('1 while video arrives; 0 while it is absent or flagged GAP'),
  'signal-losses': fault('signal losses', 'Times that the signal was lost'),
  frames: counter('Frames sent'),
  delay: gauge("From a live frame's capture to its first packet, in ms"),
  ...CORRECTION_STATS,
  'audio-silence': counter('Samples of silence sent where a pad had none'),
  'anc-packets': counter('Ancillary packets sent'),
  'anc-faults': fault(
    'faulty ancillary packets',
    'Those with wrong parity or checksum, and input that was no packet',
  ),
  'anc-excluded': counter('Embedded audio, audio control and EDH packets left out'),
  'anc-overloads': fault(
    'late ancillary packets',
    'Packets past the limit of TR-07 Table 4, sent late',
  ),
  'anc-dropped': fault(
    'dropped ancillary packets',
    'Packets dropped because a second of them was already waiting',
  ),
};

export type SenderSettings = SettingsOf<typeof SENDER_PROPERTIES>;
export type SenderStats = StatsOf<typeof SENDER_STATS>;

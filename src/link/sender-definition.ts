/** The pads, properties and statistics that both senders have. */
import {
  counter,
  gauge,
  type PadTemplate,
  type Properties,
  type SettingsOf,
  type StatsOf,
} from '../host/definition.js';

function pid<const Default extends number>(
  value: Default,
  blurb: string,
): { type: 'uint'; default: Default; min: number; max: number; blurb: string } {
  return { type: 'uint', default: value, min: 0x10, max: 0x1ff0, blurb };
}

export const SENDER_PADS = {
  src: {
    direction: 'src',
    always: true,
    caps: 'video/mpegts, systemstream=true, packetsize=188',
    blurb: 'The constant-rate stream; each buffer has its sending time',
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
  'pmt-pid': pid(0x20, 'PID of the program map table'),
  'pcr-pid': pid(0x1ff, 'PID of the PCR; it may be the video PID'),
  'video-pid': pid(0x100, 'PID of the video'),
} as const satisfies Properties;

export const SENDER_STATS = {
  rate: gauge('Transport stream rate in bit/s'),
  packets: counter('Transport packets sent'),
  'null-packets': counter('Null packets among them'),
  frames: counter('Frames sent'),
  'frames-missing': counter('Frame periods for which no frame came'),
  'frames-late': counter('Live frames sent after their presentation time'),
  'frames-dropped': counter('Live frames that came too late to send'),
};

export type SenderSettings = SettingsOf<typeof SENDER_PROPERTIES>;
export type SenderStats = StatsOf<typeof SENDER_STATS>;

/** The pads, properties and statistics that both receivers have. */
import {
  counter,
  text,
  type PadTemplate,
  type Properties,
  type StatsOf,
} from '../host/definition.js';

export const RECEIVER_SINKS = {
  sink: {
    direction: 'sink',
    always: true,
    caps: 'video/mpegts, systemstream=true',
    blurb: 'The stream, cut anywhere',
  },
} as const satisfies Record<string, PadTemplate>;

export const RECEIVER_PROPERTIES = {} as const satisfies Properties;

export const RECEIVER_STATS = {
  format: text('The video format, such as 1920x1080p59.94 4:2:2 10-bit'),
  packets: counter('Transport packets read'),
  'sync-losses': counter('Times that the packet boundaries had to be found again'),
  'continuity-errors': counter('Breaks in the continuity counters of the streams in use'),
  'crc-errors': counter('PAT and PMT sections with a wrong CRC'),
  frames: counter('Frames given'),
  'frames-damaged': counter('Frames among them that had to be concealed'),
  'frames-lost': counter('Frames of which nothing could be given'),
};

export type ReceiverStats = StatsOf<typeof RECEIVER_STATS>;

/** The properties and statistics of `sdisync`. */
import {
  counter,
  fault,
  gauge,
  type Properties,
  type SettingsOf,
  type StatsOf,
} from '../host/definition.js';

export const SYNC_PROPERTIES = {
  fill: {
    type: 'enum',
    default: 'black',
    values: { black: 'Black', last: 'The last picture, or black at first', bars: 'Colour bars' },
    blurb: 'The picture to give before a stream comes, and after it is lost',
  },
  lead: {
    type: 'uint',
    default: 10,
    min: 1,
    max: 1000,
    blurb: 'How long before its playing time a frame must go downstream, in ms',
  },
  channels: {
    type: 'uint',
    default: 0,
    min: 0,
    max: 32,
    blurb: 'Audio channels to give, filled up with silence (0 = as many as come in)',
  },
  timecode: {
    type: 'enum',
    default: 'unchanged',
    values: {
      unchanged: 'As it came',
      frames: 'Only as a time code meta, since a card makes the ancillary packet itself',
      pairs: 'Likewise, but above 30 Hz in pairs of frames, for decklinkvideosink before 1.29.1',
    },
    blurb: 'How to give time code',
  },
} as const satisfies Properties;

export const SYNC_STATS = {
  signal: gauge("1 while the input's picture is given; 0 while it is the `fill`"),
  delay: gauge('What it adds to the latency that upstream reports, in ms'),
  frames: counter('Frames of the input that were given'),
  'frames-filled': counter('Frames of the `fill`'),
  'frames-repeated': fault(
    'repeated frames',
    "Frames given twice with their sound, because the input's clock is slower",
  ),
  'frames-dropped': fault(
    'dropped frames',
    "Frames left out with their sound, because the input's clock is faster or it caught up",
  ),
  'frames-missing': fault(
    'held frames',
    'Periods in which the last picture stayed, because no frame had come in time',
  ),
  'frames-late': fault('skipped frames', 'Periods that had begun before this machine got to them'),
  'frames-refused': fault('frames in the wrong format', 'Frames that downstream cannot take'),
  'audio-silence': fault('missing audio samples', 'Samples that had not come with their frame'),
  'audio-corrections': fault(
    'audio corrections',
    'Times that sound was moved back to its picture, because it is not locked to it',
  ),
  'anc-dropped': fault(
    'dropped ancillary packets',
    'Captions and messages of dropped frames for which later frames had no room',
  ),
};

export type SyncSettings = SettingsOf<typeof SYNC_PROPERTIES>;
export type SyncStats = StatsOf<typeof SYNC_STATS>;
export type Fault = Exclude<keyof SyncStats, 'signal' | 'delay' | 'frames' | 'frames-filled'>;

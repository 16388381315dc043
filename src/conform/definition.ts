/** The properties and statistics of `sdiconform`. */
import {
  counter,
  fault,
  type Properties,
  type SettingsOf,
  type StatsOf,
} from '../host/definition.js';

/** What a sender's four audio PIDs hold. */
export const MOST_CHANNELS = 32;

export const CONFORM_PROPERTIES = {
  caps: {
    type: 'string',
    default: '',
    blurb:
      'Fields that the picture gets in place of its own. With format=I422_10LE, which takes that or Y42B, ' +
      'a larger size adds black borders, interlace weaves fields, and colorimetry can narrow the range',
  },
  channels: {
    type: 'uint',
    default: 0,
    min: 0,
    max: MOST_CHANNELS,
    blurb: "Channels to give, by adding silent ones or leaving out the last (0 = all the tracks')",
  },
  separate: {
    type: 'boolean',
    default: false,
    blurb: 'Give each track on a pad of its own, whatever `channels` says',
  },
  hold: {
    type: 'double',
    default: 0,
    min: -1,
    max: 86_400,
    blurb: 'Repeat the last frame until the input has lasted this many seconds (-1 = for ever)',
  },
  loop: { type: 'boolean', default: false, blurb: 'At the end, go on from the start' },
  restamp: {
    type: 'boolean',
    default: false,
    blurb: "In a loop, give each pass's first frame the time that it had in the first pass",
  },
} as const satisfies Properties;

export const CONFORM_STATS = {
  frames: counter('Frames given'),
  loops: counter('Times that the input began again'),
  'audio-dropped': fault(
    'dropped samples',
    'Samples whose time had other sound already, or had passed',
  ),
};

export type ConformSettings = SettingsOf<typeof CONFORM_PROPERTIES>;
export type ConformStats = StatsOf<typeof CONFORM_STATS>;

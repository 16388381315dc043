/**
 * A receiver as players such as `playbin3` choose it.
 *
 * It is an element apart, with a media type of its own, because a rank on one that takes
 * `video/mpegts` and RTP would also draw other people's streams to it.
 */
import { defaultSettings, type ElementDefinition, type TypeFinder } from '../host/definition.js';
import { PACKET_SIZE } from '../mpegts/packet.js';
import { RECEIVER_PROPERTIES, RECEIVER_SOURCES } from './receiver-definition.js';

const PRIMARY = 256;

/** A capture that starts anywhere has its PMT within this: 100 ms of 1080p60 in RDD 37. */
const FIRST_PMT_WITHIN = 32 * 2 ** 20;

/** A length of up to 255, and that many bytes. */
const SIZED = Array.from(
  { length: 256 },
  (_, size) => `\\x${size.toString(16).padStart(2, '0')}.{${size}}`,
).join('|');

const PID = String.raw`[\xe0-\xff].`;
const SECTION_HEADER = String.raw`..[\xc0-\xff]\x00\x00`;
const PACKETS = String.raw`.{0,${PACKET_SIZE - 1}}?(?:\x47.{${PACKET_SIZE - 1}}){5}`;
const PAT_OF_ONE_PROGRAM = String.raw`\x00\xb0(?:\x0d${SECTION_HEADER}|\x11${SECTION_HEADER}\x00\x00)`;

/** A stream in a PMT, by its stream_type and, if that is not enough, the start of a descriptor. */
export interface Signature {
  readonly type: string;
  readonly descriptor?: string;
}

function pmtWith({ type, descriptor }: Signature): string {
  const info = String.raw`${PID}\xf0(?&sized)`;
  const own = descriptor ? String.raw`[^\x00](?:.(?&sized)){0,4}?${descriptor}` : '';
  return String.raw`\x02[\xb0-\xb3].${SECTION_HEADER}${info}(?:.${info}){0,32}?${type}${PID}\xf0${own}`;
}

function finderOf(caps: string, signature: Signature): TypeFinder {
  const definitions = `(?(DEFINE)(?<sized>${SIZED}))`;
  // Most files start with their tables. Where those list one program, and neither our video nor our
  // sound, which may come first, no more is read.
  const mayBeOurs = `(?:(?!.*${PAT_OF_ONE_PROGRAM})|(?=.*(?:BSSD|${pmtWith(signature)})))`;
  return {
    caps,
    extensions: 'ts,mts',
    first: `^${mayBeOurs}${PACKETS}${definitions}`,
    pattern: pmtWith(signature) + definitions,
    within: FIRST_PMT_WITHIN,
  };
}

export function fileDemuxerOf(
  receiver: ElementDefinition,
  caps: string,
  signature: Signature,
): Omit<ElementDefinition, 'url' | 'name' | 'title' | 'description'> {
  const { video } = receiver.pads;
  return {
    klass: 'Codec/Demuxer',
    rank: PRIMARY,
    finds: finderOf(caps, signature),
    timing: 'machine',
    pads: {
      sink: { direction: 'sink', always: true, caps, blurb: 'A transport stream' },
      ...(video && { video }),
      'audio_%u': {
        ...RECEIVER_SOURCES['audio_%u'],
        blurb: 'One pad for each PID. Channels have positions, so that a player can mix them down',
      },
    },
    properties: { 'program-number': RECEIVER_PROPERTIES['program-number'] },
    stats: {},
    create(host, settings) {
      const all = { ...defaultSettings(receiver.properties), ...settings, forPlayers: true };
      return Object.assign(receiver.create(host, all), { stats: () => ({}) });
    },
  };
}

/** GStreamer's video metas, as native/host/metas.c describes them. */
import { nominalRate, type Fraction } from '../time.js';
import { Structure } from './structure.js';

/** GstVideoMeta: where each plane starts, and the distance between its rows. */
export interface LayoutMeta {
  readonly name: 'layout';
  readonly offsets: readonly number[];
  readonly strides: readonly number[];
}

/** GstVideoCaptionType. */
export const CaptionType = { cea608Raw: 1, cea608S334: 2, cea708Raw: 3, cea708Cdp: 4 } as const;

/** GstVideoCaptionMeta. */
export interface CaptionMeta {
  readonly name: 'caption';
  readonly type: number;
  readonly data: readonly number[];
}

/** GstVideoAFDMeta. */
export interface AfdMeta {
  readonly name: 'afd';
  readonly field: number;
  readonly spec: number;
  readonly afd: number;
  /** Whether the coded frame is 16:9. GStreamer keeps that in the caps, so a sender adds it. */
  readonly wide?: boolean;
}

/** GstVideoBarMeta. */
export interface BarMeta {
  readonly name: 'bar';
  readonly field: number;
  readonly letterbox: number;
  readonly first: number;
  readonly second: number;
}

/** GstVideoTimeCodeFlags. */
export const TimecodeFlag = { dropFrame: 1, interlaced: 2 } as const;

/** GstVideoTimeCodeMeta. */
export interface TimecodeMeta {
  readonly name: 'timecode';
  readonly numerator: number;
  readonly denominator: number;
  readonly flags: number;
  readonly hours: number;
  readonly minutes: number;
  readonly seconds: number;
  readonly frames: number;
  readonly fieldCount: number;
}

export function timecodeMeta(
  time: Pick<TimecodeMeta, 'hours' | 'minutes' | 'seconds' | 'frames'>,
  { rate, interlaced }: { rate: Fraction; interlaced: boolean },
  dropFrame: boolean,
): TimecodeMeta {
  const flags =
    (dropFrame ? TimecodeFlag.dropFrame : 0) | (interlaced ? TimecodeFlag.interlaced : 0);
  return { name: 'timecode', ...rate, flags, ...time, fieldCount: interlaced ? 1 : 0 };
}

export function isValidTimecode(meta: TimecodeMeta): boolean {
  const { hours, minutes, seconds, frames } = meta;
  return hours < 24 && minutes < 60 && seconds < 60 && frames >= 0 && frames < nominalRate(meta);
}

/** GstAncillaryMeta, from GStreamer 1.24 on. Its words have ten bits. */
export interface AncillaryMeta {
  readonly name: 'ancillary';
  readonly field: number;
  readonly chroma: number;
  readonly line: number;
  readonly offset: number;
  readonly did: number;
  readonly sdid: number;
  readonly count: number;
  readonly data: readonly number[];
  readonly checksum: number;
}

export type Meta = LayoutMeta | CaptionMeta | AfdMeta | BarMeta | TimecodeMeta | AncillaryMeta;

export function metasNamed<Name extends Meta['name']>(
  metas: readonly Meta[],
  name: Name,
): Extract<Meta, { name: Name }>[] {
  return metas.filter((meta): meta is Extract<Meta, { name: Name }> => meta.name === name);
}

export function parseMeta(text: string): Meta {
  const { name, fields } = Structure.parse(text);
  return { name, ...fields } as unknown as Meta;
}

export function metaToString({ name, ...fields }: Meta): string {
  return new Structure(name, fields).toString();
}

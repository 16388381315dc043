/** Between GStreamer's time code meta and the `jxes` header's tcod. */
import {
  isValidTimecode,
  metasNamed,
  timecodeMeta,
  type Meta,
  type TimecodeMeta,
} from '../host/metas.js';
import type { Tcod } from '../jpegxs/signalling.js';
import { nominalRate, type Fraction } from '../time.js';

/** A frame without a time code gets one by counting frames. */
export function tcodOf(metas: readonly Meta[], frameCount: number, rate: Fraction): Tcod {
  const [meta] = metasNamed(metas, 'timecode');
  if (meta) return [meta.hours, meta.minutes, meta.seconds, meta.frames + 1];

  const perSecond = Math.max(1, nominalRate(rate));
  const seconds = Math.floor(frameCount / perSecond);
  return [
    Math.floor(seconds / 3600) % 24,
    Math.floor(seconds / 60) % 60,
    seconds % 60,
    (frameCount % perSecond) + 1,
  ];
}

export function metasOfTcod(
  [hours, minutes, seconds, frames]: Tcod,
  rate: Fraction | undefined,
  interlaced: boolean,
): TimecodeMeta[] {
  if (!rate) return [];
  return [
    timecodeMeta({ hours, minutes, seconds, frames: frames - 1 }, { rate, interlaced }, false),
  ].filter(isValidTimecode);
}

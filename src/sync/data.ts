/**
 * Ancillary data across a slip. Some of it describes its frame, and is repeated or dropped with it.
 * The rest, such as captions and SCTE 104, is said once: a repeat has none, and that of a dropped
 * frame goes with the next.
 */
import type { AncillaryMeta, Meta, TimecodeMeta } from '../host/metas.js';
import { Kind, kindOf } from '../st2038/packet.js';
import { nominalRate } from '../time.js';
import type { SyncSettings } from './definition.js';
import type { Tally } from './tally.js';

/** Payload ID, AFD, pan and scan, HDR, and time code. */
const DESCRIPTIONS = [0x4101, Kind.afd, 0x4106, 0x410c, 0x410d, Kind.timecode, 0x6061];
const AUDIO_METADATA = 0x45;

/** How many frames' messages one frame may carry, so that they fit on their lines; and may wait. */
const MOST_CARRIED = 3;
const MOST_WAITING = 120;

function isPacket(meta: Meta, ...kinds: number[]): meta is AncillaryMeta {
  return meta.name === 'ancillary' && kinds.includes(kindOf(meta));
}

function isMessage(meta: Meta): boolean {
  if (meta.name !== 'ancillary') return meta.name === 'caption';
  return !DESCRIPTIONS.includes(kindOf(meta)) && kindOf(meta) >> 8 !== AUDIO_METADATA;
}

/** As SDI has it: the pair's number, and a field mark on its second frame. */
function inPairs(meta: TimecodeMeta): TimecodeMeta {
  if (nominalRate(meta) <= 30) return meta;
  return { ...meta, frames: meta.frames >> 1, fieldCount: 1 + (meta.frames % 2) };
}

export class FrameData {
  /** Those of each frame that have yet to be given, oldest first. */
  private readonly messages: Meta[][] = [];

  constructor(
    private readonly timecode: SyncSettings['timecode'],
    private readonly tally: Tally,
  ) {}

  /** Call once for each frame in turn, whether or not it is given. */
  keepMessages(metas: readonly Meta[]): void {
    const messages = metas.filter(isMessage);
    if (messages.length > 0 && this.messages.push(messages) > MOST_WAITING)
      this.tally.note('anc-dropped', this.messages.shift()?.length);
  }

  /** The metas for a period that shows the picture which came with these. */
  next(metas: readonly Meta[]): Meta[] {
    const { timecode } = this;
    const hasTimecode = timecode !== 'unchanged' && metas.some(({ name }) => name === 'timecode');
    const descriptions = metas
      .filter((meta) => !isMessage(meta) && meta.name !== 'layout')
      .filter((meta) => !hasTimecode || !isPacket(meta, Kind.timecode))
      .map((meta) => (meta.name === 'timecode' && timecode === 'pairs' ? inPairs(meta) : meta));
    return [...this.messages.splice(0, MOST_CARRIED).flat(), ...descriptions];
  }
}

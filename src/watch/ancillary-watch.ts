/** What the ancillary data has held since it was last asked. */
import { TimecodeFlag, type TimecodeMeta } from '../host/metas.js';
import type { VideoShape } from '../st2038/metas.js';
import { isIntact, Kind, kindOf, namePacket, type AncPacket } from '../st2038/packet.js';
import { readAtc } from '../st2038/timecode.js';
import { CaptionText } from './caption-text.js';
import type { Content } from './content.js';

const MOST_KINDS = 16;

function formatTimecode({ hours, minutes, seconds, frames, flags }: TimecodeMeta): string {
  const twoDigits = (value: number): string => String(value).padStart(2, '0');
  const separator = flags & TimecodeFlag.dropFrame ? ';' : ':';
  return [hours, minutes, seconds].map(twoDigits).join(':') + separator + twoDigits(frames);
}

export class AncillaryWatch {
  /** The last packet of each kind. */
  private readonly latest = new Map<number, AncPacket>();
  private readonly captions = new CaptionText();

  read(packets: readonly AncPacket[]): void {
    for (const packet of packets.filter(isIntact)) {
      const kind = kindOf(packet);
      if (this.latest.size < MOST_KINDS || this.latest.has(kind)) this.latest.set(kind, packet);
      if (kind === Kind.cea708 || kind === Kind.cea608) this.captions.read(packet);
    }
  }

  /** `own` is the video's time code, which counts if there is none among the packets. */
  take(
    video: VideoShape | undefined,
    own: TimecodeMeta | undefined,
  ): Pick<Content, 'timecode' | 'captions' | 'ancillary'> {
    const { latest } = this;
    const atc = latest.get(Kind.timecode)?.data.map((word) => word & 0xff);
    const timecode = (atc && video && readAtc(atc, video)) ?? own;
    const captioned = latest.has(Kind.cea708) || latest.has(Kind.cea608);
    const ancillary = [...latest.values()].map(namePacket).sort();
    latest.clear();
    return {
      timecode: timecode && formatTimecode(timecode),
      captions: captioned ? this.captions.text : undefined,
      ancillary,
    };
  }
}

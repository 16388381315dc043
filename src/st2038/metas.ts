/** Between ancillary packets and the metas in which DeckLink's elements give and take them. */
import { CaptionType, metasNamed, type Meta } from '../host/metas.js';
import type { Fraction } from '../time.js';
import { WIDE_FLAG } from './aspect.js';
import { captionPayloads } from './captions.js';
import { checksumOf, isIntact, Kind, kindOf, makePacket, type AncPacket } from './packet.js';
import { readAtc, writeAtc } from './timecode.js';

export interface VideoShape {
  readonly rate: Fraction;
  readonly height: number;
  readonly interlaced: boolean;
}

const SMPTE_ST2016_1 = 2;
const LETTERBOX = 0xc0;
const PILLARBOX = 0x30;

/** The first line after the switching point that may hold data, and the same in the second field. */
function vancLines({ height }: VideoShape): [number, number] {
  return height < 576 ? [12, 275] : height === 576 ? [9, 322] : [9, 571];
}

export function carriesAncillary(metas: readonly Meta[]): boolean {
  return metas.some(({ name }) => name !== 'layout');
}

/** SMPTE ST 2016-3. */
function afdPackets(metas: readonly Meta[], video: VideoShape): AncPacket[] {
  return vancLines(video).flatMap((line, field) => {
    const afd = metasNamed(metas, 'afd').find((meta) => meta.field === field);
    const bar = metasNamed(metas, 'bar').find((meta) => meta.field === field);
    if (!afd && !bar) return [];

    const wide = video.height > 576 || afd?.wide ? WIDE_FLAG : 0;
    // DeckLink's source gives a bar meta of zeros for a packet that has no bar data.
    const flags = bar && bar.first + bar.second > 0 ? (bar.letterbox ? LETTERBOX : PILLARBOX) : 0;
    const values = [bar?.first ?? 0, bar?.second ?? 0].flatMap((value) => [
      value >> 8,
      value & 0xff,
    ]);
    return makePacket(Kind.afd, line + 2, [((afd?.afd ?? 0) << 3) | wide, 0, 0, flags, ...values]);
  });
}

/** DeckLink's source gets the checksum wrong, and calls every HD packet a chroma packet. */
function rawPackets(metas: readonly Meta[]): AncPacket[] {
  const raw = metasNamed(metas, 'ancillary');
  const allChroma = raw.every(({ chroma }) => chroma);
  return raw.map((meta) => ({
    ...meta,
    chroma: allChroma ? 0 : meta.chroma,
    checksum: checksumOf(meta),
  }));
}

/** Keeps those of `packets` whose kind is not among `others`. */
export function exceptKinds(
  packets: readonly AncPacket[],
  others: readonly AncPacket[],
): AncPacket[] {
  return packets.filter((packet) => !others.some((other) => kindOf(other) === kindOf(packet)));
}

/** What a frame's metas say, once: a GstAncillaryMeta goes before a meta made from the same data. */
export function packetsFromMetas(
  metas: readonly Meta[],
  video: VideoShape,
  sequence: number,
): AncPacket[] {
  const [line] = vancLines(video);
  const captions = metasNamed(metas, 'caption')
    .flatMap((meta) => captionPayloads(meta, video.rate, sequence))
    .filter(([, bytes]) => bytes.length <= 255)
    .map(([kind, bytes]) => makePacket(kind, line, bytes));
  const [atc] = metasNamed(metas, 'timecode').map(writeAtc);
  const timecode = atc ? [makePacket(Kind.timecode, line + 1, atc)] : [];

  const raw = rawPackets(metas);
  return [...raw, ...exceptKinds([...captions, ...timecode, ...afdPackets(metas, video)], raw)];
}

function afdMetas(bytes: readonly number[], field: number): Meta[] {
  const [afd = 0, , , flags = 0, a = 0, b = 0, c = 0, d = 0] = bytes;
  const letterbox = Number((flags & PILLARBOX) === 0);
  const metas: Meta[] = [
    { name: 'afd', field, spec: SMPTE_ST2016_1, afd: (afd >> 3) & 15 },
    { name: 'bar', field, letterbox, first: (a << 8) | b, second: (c << 8) | d },
  ];
  // GStreamer refuses the reserved codes.
  const reserved = [1, 5, 6, 7, 12].includes((afd >> 3) & 15);
  return bytes.length < 8 ? [] : metas.slice(reserved ? 1 : 0, flags >> 4 ? 2 : 1);
}

function typedMetas(packet: AncPacket, field: number, video: VideoShape): Meta[] {
  const data = packet.data.map((word) => word & 0xff);
  switch (kindOf(packet)) {
    case Kind.cea708:
      return [{ name: 'caption', type: CaptionType.cea708Cdp, data }];
    case Kind.cea608:
      return [{ name: 'caption', type: CaptionType.cea608S334, data }];
    case Kind.afd:
      return afdMetas(data, field);
    case Kind.timecode:
      return [readAtc(data, video) ?? []].flat();
    default:
      return [];
  }
}

/** A GstAncillaryMeta for every packet, and the older metas for the intact ones that have one. */
export function metasFromPackets(packets: readonly AncPacket[], video: VideoShape): Meta[] {
  const secondField = vancLines(video)[1] - 9;
  return packets.flatMap((packet) => {
    const field = video.interlaced && packet.line > secondField && packet.line < 0x7fe ? 1 : 0;
    const raw: Meta = { name: 'ancillary', field: video.interlaced ? 0x10 + field : 0, ...packet };
    return [raw, ...(isIntact(packet) ? typedMetas(packet, field, video) : [])];
  });
}

/**
 * Ancillary data packets (SMPTE ST 291-1), and the records that carry them (SMPTE ST 2038).
 *
 *     '000000', c_not_y_channel_flag (1), line_number (11), horizontal_offset (12),
 *     DID (10), SDID (10), data_count (10), user words (10 each), checksum (10), ones to a byte
 */
import { BitReader, BitWriter, hex } from '../bytes.js';
import { PRIVATE_DATA, registration, type StreamInfo } from '../mpegts/psi.js';

export const ANC_DATA_DESCRIPTOR = 0xc4;

export const ST2038_STREAM: StreamInfo = {
  type: PRIVATE_DATA,
  descriptors: [registration('VANC'), { tag: ANC_DATA_DESCRIPTOR, data: new Uint8Array(0) }],
};

export const ANC_CAPS = 'meta/x-st-2038';

/** From `did` on, these are 10-bit words with their parity. */
export interface AncPacket {
  readonly chroma: number;
  /** From 1, through the frame. */
  readonly line: number;
  readonly offset: number;
  readonly did: number;
  readonly sdid: number;
  readonly count: number;
  readonly data: readonly number[];
  readonly checksum: number;
}

/** DID and SDID, as `kindOf` gives them. */
export const Kind = { afd: 0x4105, timecode: 0x6060, cea708: 0x6101, cea608: 0x6102 } as const;

/** With a DID from 0x80 on, the second word is a block number and no part of the kind. */
export function kindOf({ did, sdid }: AncPacket): number {
  return ((did & 0xff) << 8) | (did & 0x80 ? 0 : sdid & 0xff);
}

function withNinthInverted(word: number): number {
  return word & 0x100 ? word : word | 0x200;
}

function withParity(byte: number): number {
  const folded = (byte ^ (byte >> 4)) & 15;
  return withNinthInverted((byte & 0xff) | (((0x6996 >> folded) & 1) << 8));
}

export function checksumOf({ did, sdid, count, data }: Omit<AncPacket, 'checksum'>): number {
  return withNinthInverted(data.reduce((sum, word) => sum + word, did + sdid + count) & 0x1ff);
}

/** User words may use all ten bits, so only the header's parity can be judged. */
export function isIntact(packet: AncPacket): boolean {
  const header = [packet.did, packet.sdid, packet.count];
  return (
    header.every((word) => word === withParity(word)) && packet.checksum === checksumOf(packet)
  );
}

/** A luma packet of 8-bit data. */
export function makePacket(kind: number, line: number, bytes: readonly number[]): AncPacket {
  const packet = {
    chroma: 0,
    line,
    offset: 0,
    did: withParity(kind >> 8),
    sdid: withParity(kind),
    count: withParity(bytes.length),
    data: bytes.map(withParity),
  };
  return { checksum: checksumOf(packet), ...packet };
}

/** As SDI counts them: with the three of the flag. */
export function wordsIn({ data }: AncPacket): number {
  return 7 + data.length;
}

/** Embedded audio, its control packets, and EDH: TR-07 9.3.1. A receiver makes its own. */
export function isExcluded(packet: AncPacket): boolean {
  const did = packet.did & 0xff;
  const hdAudio = (did >= 0xe0 && did <= 0xe7) || (did >= 0xa0 && did <= 0xa7);
  const sdAudio = did >= 0xf8 || (did >= 0xec && did <= 0xef);
  return hdAudio || sdAudio || did === 0xf4;
}

export function writeRecords(packets: readonly AncPacket[]): Uint8Array {
  const bits = new BitWriter();
  for (const { chroma, line, offset, did, sdid, count, data, checksum } of packets) {
    bits.write(6, 0).write(1, chroma).write(11, line).write(12, offset);
    for (const word of [did, sdid, count, ...data, checksum]) bits.write(10, word);
    bits.ones();
  }
  return bits.finish();
}

/** `whole` is false if something other than stuffing was left over. */
export function readRecords(bytes: Uint8Array): { packets: AncPacket[]; whole: boolean } {
  const packets = [];
  for (let at = 0; at < bytes.length;) {
    if (bytes[at] === 0xff) {
      at++;
      continue;
    }
    const bits = new BitReader(bytes, 8 * at);
    const word = (): number => bits.read(10);
    const zeros = bits.read(6);
    const head = {
      chroma: bits.read(1),
      line: bits.read(11),
      offset: bits.read(12),
      did: word(),
      sdid: word(),
      count: word(),
    };
    const packet = {
      data: Array.from({ length: head.count & 0xff }, word),
      checksum: word(),
      ...head,
    };
    if (zeros !== 0 || bits.bitsLeft < 0) return { packets, whole: false };
    packets.push(packet);
    at = Math.ceil(bits.position / 8);
  }
  return { packets, whole: true };
}

/** Runs of packets that share a line, as ST 2038 puts them in a PES each. */
export function byLine(packets: readonly AncPacket[]): AncPacket[][] {
  const lines: AncPacket[][] = [];
  for (const packet of packets) {
    const last = lines.at(-1);
    // More than this cannot fit on a line of SDI, nor need it fit in a PES.
    if (last?.[0]?.line === packet.line && last.length < 128) last.push(packet);
    else lines.push([packet]);
  }
  return lines;
}

const NAMES: Readonly<Record<number, string>> = {
  0x4101: 'payload ID (ST 352)',
  [Kind.afd]: 'AFD and bar data',
  0x4107: 'SCTE 104',
  0x4108: 'DVB/SCTE VBI (ST 2031)',
  0x410c: 'HDR (ST 2108-1)',
  0x410d: 'HDR (ST 2108-2)',
  0x4302: 'OP-47 subtitles',
  0x4303: 'OP-47 multipacket',
  [Kind.timecode]: 'time code (ATC)',
  0x6061: 'high-rate time code',
  [Kind.cea708]: 'CEA-708 captions',
  [Kind.cea608]: 'CEA-608 captions',
  0x8000: 'marked for deletion',
  0xf400: 'EDH',
};

/** As in "61/01 CEA-708 captions". */
export function namePacket(packet: AncPacket): string {
  const kind = kindOf(packet);
  const family = isExcluded(packet)
    ? 'embedded audio'
    : kind >> 8 === 0x45
      ? 'audio metadata (ST 2020)'
      : 'unknown';
  return `${hex(kind >> 8).slice(2)}/${hex(kind & 0xff).slice(2)} ${NAMES[kind] ?? family}`;
}

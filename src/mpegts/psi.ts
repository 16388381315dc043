/**
 * The program association and program map sections: H.222.0, 2.4.4.
 *
 *     table_id (8), '1011', section_length (12), id (16), '11', version (5), current (1),
 *     section_number (8), last_section_number (8), body, CRC_32
 */
import { BitWriter, hex, u16, u8 } from '../bytes.js';
import { crc32 } from './crc.js';

export const PAT_TABLE = 0;
export const PMT_TABLE = 2;
export const PRIVATE_DATA = 0x06;

const REGISTRATION = 0x05;
const BODY = 8;

export interface Descriptor {
  readonly tag: number;
  readonly data: Uint8Array;
}

export interface StreamInfo {
  readonly type: number;
  readonly descriptors: readonly Descriptor[];
}

export interface Stream extends StreamInfo {
  readonly pid: number;
}

export interface ProgramMap {
  readonly program: number;
  readonly version: number;
  readonly pcrPid: number;
  readonly streams: readonly Stream[];
}

function writeSection(table: number, id: number, version: number, body: Uint8Array): Uint8Array {
  const section = new BitWriter()
    .write(8, table)
    .write(4, 0b1011)
    .write(12, body.length + 9);
  section.write(16, id).ones(2).write(5, version).write(1, true).write(16, 0).bytes(body);
  return section.write(32, crc32(section.finish())).finish();
}

export function writePat(program: number, pmtPid: number): Uint8Array {
  return writeSection(
    PAT_TABLE,
    1,
    0,
    new BitWriter().write(16, program).ones(3).write(13, pmtPid).finish(),
  );
}

export function writePmt({ program, version, pcrPid, streams }: ProgramMap): Uint8Array {
  const body = new BitWriter().ones(3).write(13, pcrPid).ones(4).write(12, 0);
  for (const { type, pid, descriptors } of streams) {
    const info = descriptors.flatMap(({ tag, data }) => [tag, data.length, ...data]);
    body.write(8, type).ones(3).write(13, pid).ones(4).write(12, info.length).bytes(info);
  }
  return writeSection(PMT_TABLE, program, version, body.finish());
}

/** Whether a section is of this table, and applies now. */
export function isCurrent(section: Uint8Array, table: number): boolean {
  return section.length >= BODY + 4 && u8(section, 0) === table && (u8(section, 5) & 1) === 1;
}

/** Each program's PMT PID, by program_number. */
export function readPat(section: Uint8Array): Map<number, number> {
  const programs = new Map<number, number>();
  for (let at = BODY; at + 4 <= section.length - 4; at += 4) {
    if (u16(section, at) !== 0) programs.set(u16(section, at), u16(section, at + 2) & 0x1fff);
  }
  return programs;
}

export function readPmt(section: Uint8Array): ProgramMap {
  const end = section.length - 4;
  const streams: Stream[] = [];
  for (let at = BODY + 4 + (u16(section, BODY + 2) & 0xfff); at + 5 <= end;) {
    const next = at + 5 + (u16(section, at + 3) & 0xfff);
    const descriptors = readDescriptors(section.subarray(at + 5, Math.min(next, end)));
    streams.push({ type: u8(section, at), pid: u16(section, at + 1) & 0x1fff, descriptors });
    at = next;
  }
  const version = (u8(section, 5) >> 1) & 31;
  return { program: u16(section, 3), version, pcrPid: u16(section, BODY) & 0x1fff, streams };
}

export function readDescriptors(bytes: Uint8Array): Descriptor[] {
  const descriptors = [];
  for (let at = 0; at + 2 <= bytes.length; at += 2 + u8(bytes, at + 1)) {
    descriptors.push({ tag: u8(bytes, at), data: bytes.slice(at + 2, at + 2 + u8(bytes, at + 1)) });
  }
  return descriptors;
}

export function registration(format: string): Descriptor {
  return { tag: REGISTRATION, data: Buffer.from(format, 'latin1') };
}

/** The format_identifier of the stream's registration descriptor, such as "BSSD". */
export function registrationOf({ descriptors }: StreamInfo): string | undefined {
  const descriptor = descriptors.find(({ tag }) => tag === REGISTRATION);
  return descriptor && String.fromCharCode(...descriptor.data.subarray(0, 4));
}

const STREAM_NAMES: Readonly<Record<number | string, string>> = {
  0x01: 'MPEG-1 video',
  0x02: 'MPEG-2 video',
  0x03: 'MPEG-1 audio',
  0x04: 'MPEG-2 audio',
  0x06: 'private data',
  0x0f: 'AAC audio',
  0x11: 'AAC audio',
  0x1b: 'H.264 video',
  0x21: 'JPEG 2000 video',
  0x24: 'H.265 video',
  0x32: 'JPEG XS video',
  0x33: 'H.266 video',
  0x81: 'AC-3 audio',
  0x86: 'SCTE 35 cues',
  0xea: 'VC-1 video',
  BSSD: 'ST 302 audio',
  VANC: 'ST 2038 ancillary data',
};

/** What a stream holds, in words. */
export function nameStream(stream: StreamInfo): string {
  // RDD 37 shares VC-1's stream_type, and differs by its descriptor.
  if (stream.type === 0xea && stream.descriptors.some(({ tag }) => tag === 0xe0))
    return 'RDD 37 video';
  const registered = STREAM_NAMES[registrationOf(stream) ?? ''];
  return registered ?? STREAM_NAMES[stream.type] ?? `stream_type ${hex(stream.type)}`;
}

/**
 * Debian 12's `qtdemux` gives wrong timestamps to QuickTime's `lpcm` sound, or ends it early, because
 * of the compression ID of -2 in its description. With an ID of 0 it reads the same sound rightly.
 * So such a file is read in two parts, which `splitfilesrc` joins: an index that is corrected, and
 * then the whole file, untouched, as that index's media data.
 */
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, realpathSync, renameSync, symlinkSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

import { MIB } from '../../memory/layout.js';
import { Refusal } from '../../refusal.js';
import { isInstalled } from '../installed.js';
import { EXTENDS, SAMPLE_TABLES, withBoxes, type Box, type BoxFile } from './boxes.js';

/** In the body of `stsd`. */
const FORMAT_AT = 12;
const COMPRESSION_ID_AT = 36;

/** In the body of `stco` and `co64`. */
const OFFSETS_AT = 8;

/** `ftyp` and `moov` together. Ten hours of video have an index of about 40 MiB. */
const LONGEST_INDEX = 256 * MIB;

/** Throws a RangeError if an offset outgrows its 32 bits. */
function moveChunks(table: Buffer, width: 4 | 8, distance: number): void {
  for (let at = OFFSETS_AT; at + width <= table.length; at += width) {
    if (width === 4) table.writeUInt32BE(table.readUInt32BE(at) + distance, at);
    else table.writeBigUInt64BE(table.readBigUInt64BE(at) + BigInt(distance), at);
  }
}

/** What goes in front of the file, if it needs that. */
function correctedIndex(file: BoxFile): Buffer | undefined {
  const inTables = (type: string) => file.find([...SAMPLE_TABLES, type]);
  const sounds = inTables('stsd').filter(
    ({ body, end }) =>
      body + COMPRESSION_ID_AT + 2 <= end &&
      file.read(body + FORMAT_AT, body + FORMAT_AT + 4).toString('latin1') === 'lpcm',
  );
  const [movie] = file.find(['moov']);
  if (!movie || sounds.length === 0 || file.find(EXTENDS).length > 0) return undefined;

  const [type = { start: 0, end: 0 }] = file.find(['ftyp']);
  if (type.end - type.start + movie.end - movie.start > LONGEST_INDEX)
    throw new RangeError(`its index is over ${LONGEST_INDEX / MIB} MiB`);
  const [brands, index] = [file.read(type.start, type.end), file.read(movie.start, movie.end)];
  const media = Buffer.from('\0\0\0\x01mdat'.padEnd(16), 'latin1');
  media.writeBigUInt64BE(BigInt(media.length + file.size), 8);

  const distance = brands.length + index.length + media.length;
  const bodyOf = ({ body, end }: Box) => index.subarray(body - movie.start, end - movie.start);
  for (const box of sounds) bodyOf(box).writeUInt16BE(0, COMPRESSION_ID_AT);
  for (const box of inTables('stco')) moveChunks(bodyOf(box), 4, distance);
  for (const box of inTables('co64')) moveChunks(bodyOf(box), 8, distance);
  return Buffer.concat([brands, index, media]);
}

/** Each part takes its name only when it is whole, as another sender may be reading the same ones. */
function store(index: Buffer, path: string): string {
  const cache = process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache');
  const name = createHash('sha256').update(path).digest('hex').slice(0, 32);
  const folder = join(cache, 'gst-sdi-ts', name);
  const draft = join(folder, randomUUID());
  mkdirSync(folder, { recursive: true });
  writeFileSync(draft, index);
  renameSync(draft, join(folder, 'part-0'));
  symlinkSync(path, draft);
  renameSync(draft, join(folder, 'part-1'));
  return join(folder, 'part-?');
}

/** The `location` for `splitfilesrc`, or nothing if the file can be read as it is. */
export function partsToRead(path: string): string | undefined {
  if (isInstalled('qtdemux', '1.26.0')) return undefined;
  try {
    const index = withBoxes(path, correctedIndex);
    return index && store(index, realpathSync(path));
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    throw new Refusal(
      `Cannot send ${path}. This GStreamer needs a corrected index for its lpcm sound, and none can be made (${cause}). Set XDG_CACHE_HOME to a folder that can be written, or rewrap the file: ffmpeg -i clip.mov -map 0:v -map 0:a -c:v copy -c:a pcm_s24le clip.mkv`,
    );
  }
}

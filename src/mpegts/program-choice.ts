/** Which program of a multiplex to take. The receivers, the commands and the analyzer all ask here. */
import type { Programs } from './program-tables.js';
import { nameStream, type ProgramMap, type Stream } from './psi.js';

export const AUDIO = 'ST 302 audio';
export const ANC = 'ST 2038 ancillary data';
export const VIDEOS = ['RDD 37 video', 'JPEG XS video'] as const;

export interface ProgramWish {
  /** The program_number that the user asked for. With none, or 0, the program is found. */
  readonly number?: number | undefined;
  /** The video to look for. The default is either mapping's. */
  readonly video?: (typeof VIDEOS)[number] | undefined;
  /** The program in use, kept while the PAT lists it: another channel must not take its place. */
  readonly current?: number | undefined;
}

export function streamsNamed({ streams }: ProgramMap, ...names: readonly string[]): Stream[] {
  return streams.filter((stream) => names.includes(nameStream(stream)));
}

/** The programs that are known to hold the video that is wished for. */
export function programsWithVideo({ maps }: Programs, { video }: ProgramWish): ProgramMap[] {
  return [...maps.values()]
    .filter((map) => map !== undefined)
    .filter((map) => streamsNamed(map, ...(video ? [video] : VIDEOS)).length > 0);
}

/**
 * The program that was asked for by number, whatever it holds. Otherwise the first with our video,
 * or failing that the first with our audio or data, best with no other video beside it. While
 * `programs` is not complete, nothing means "not yet".
 */
export function chooseProgram(programs: Programs, wish: ProgramWish = {}): ProgramMap | undefined {
  const { maps, complete } = programs;
  if (wish.number) return maps.get(wish.number);
  if (wish.current && maps.has(wish.current)) return maps.get(wish.current);

  const withVideo = programsWithVideo(programs, wish);
  if (withVideo.length > 0 || !complete) return withVideo[0];
  const usable = [...maps.values()]
    .filter((map) => map !== undefined)
    .filter((map) => streamsNamed(map, AUDIO, ANC).length > 0);
  return (
    usable.find(({ streams }) => !streams.some((stream) => nameStream(stream).endsWith('video'))) ??
    usable[0]
  );
}

/** What the known programs hold, or the one that was asked for. */
export function namesIn({ maps }: Programs, { number }: ProgramWish = {}): string[] {
  const chosen = number ? [maps.get(number)] : [...maps.values()];
  return [...new Set(chosen.flatMap((map) => map?.streams.map(nameStream) ?? []))];
}

/** Says so, if the program that was asked for by number is known not to be there. */
export function whyAbsent(
  { maps, complete }: Programs,
  { number }: ProgramWish,
): string | undefined {
  if (!number || !complete || maps.get(number)) return undefined;
  if (maps.has(number))
    return `The PAT lists program ${number}, but its PMT does not come. Check the sender.`;
  const held = [...maps].map(
    ([program, map]) => `${program} (${map?.streams.map(nameStream)[0] ?? 'empty'})`,
  );
  return `The stream has no program ${number}. It has ${held.slice(0, 16).join(', ')}. Choose one of those, or leave the program number out.`;
}

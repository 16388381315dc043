/** Blackmagic DeckLink cards, through GStreamer's own elements. */
import { formatRate } from '../time.js';
import type { Format } from './format.js';
import { isInstalled } from './installed.js';

/**
 * The versions of GStreamer from which its DeckLink elements need other settings. From 1.28.0 they
 * carry all ancillary packets, and from 1.29.1 their time code counts frames at every rate.
 */
export const DECKLINK_VERSIONS = ['1.22.0', '1.28.0', '1.29.1'] as const;
export type DeckLinkVersion = (typeof DECKLINK_VERSIONS)[number];

export interface CardOptions {
  /** The last of these that the DeckLink plugin has reached. The default is this machine's. */
  readonly decklinkVersion?: DeckLinkVersion | undefined;
  /** With a standard-definition format: the picture is 16:9. */
  readonly widescreen?: boolean | undefined;
}

const FILM_AND_TV = ['2398', '24', '25', '2997', '30', '50', '5994', '60'];

/** By size and scan: the start of a mode's name, and the rates that may follow it. */
const MODES: Readonly<Record<string, readonly [name: string, rates: readonly string[]]>> = {
  '1280x720p': ['720p', ['50', '5994', '60']],
  '1920x1080i': ['1080i', ['50', '5994', '60']],
  '1920x1080p': ['1080p', FILM_AND_TV],
  '2048x1080p': ['2kdcip', FILM_AND_TV],
  '3840x2160p': ['2160p', FILM_AND_TV],
  '4096x2160p': ['4kdcip', FILM_AND_TV],
  '7680x4320p': ['8kp', FILM_AND_TV],
  '8192x4320p': ['8kdcip', FILM_AND_TV],
};
const SD_MODES: Readonly<Record<string, string>> = { '720x486i5994': 'ntsc', '720x576i50': 'pal' };

let installed: DeckLinkVersion | undefined;

export function decklinkVersionOf({ decklinkVersion }: CardOptions): DeckLinkVersion {
  const has = (version: string): boolean => isInstalled('decklinkvideosink', version);
  const [oldest, middle, newest] = DECKLINK_VERSIONS;
  return decklinkVersion ?? (installed ??= !has(middle) ? oldest : has(newest) ? newest : middle);
}

export function carriesAllPackets(options: CardOptions): boolean {
  return decklinkVersionOf(options) !== '1.22.0';
}

/** The `device-number` of "decklink" or "decklink:1"; undefined for anything else. */
export function cardNumber(text: string): number | undefined {
  const match = /^decklink(?::(\d{1,3}))?$/i.exec(text);
  return match ? Number(match[1] ?? 0) : undefined;
}

/** The `mode` property, or undefined if no card has one for this format. */
export function modeOf(format: Format, widescreen = false): string | undefined {
  const { width, height, interlaced, rate } = format;
  const size = `${width}x${height}${interlaced ? 'i' : 'p'}`;
  const digits = formatRate({ ...rate, numerator: (interlaced ? 2 : 1) * rate.numerator }).replace(
    '.',
    '',
  );

  const [name, rates] = MODES[size] ?? [];
  if (rates?.includes(digits)) return `${name ?? ''}${digits}`;
  const sd = SD_MODES[size + digits];
  return sd && widescreen ? `${sd}-widescreen` : sd;
}

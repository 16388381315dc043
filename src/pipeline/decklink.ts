/** Blackmagic DeckLink cards, through GStreamer's own elements. */
import { Refusal } from '../refusal.js';
import { formatRate } from '../time.js';
import { describeFormat, type Format } from './format.js';

const FILM_AND_TV = ['2398', '24', '25', '2997', '30', '50', '5994', '60'];

/** By size and scan: the start of a mode's name, and the rates that may follow it. */
const MODES: Readonly<Record<string, readonly [name: string, rates: readonly string[]]>> = {
  '1280x720p': ['720p', ['50', '5994', '60']],
  '1920x1080i': ['1080i', ['50', '5994', '60']],
  '1920x1080p': ['1080p', FILM_AND_TV],
  '3840x2160p': ['2160p', FILM_AND_TV],
  '7680x4320p': ['8kp', FILM_AND_TV],
};
const SD_MODES: Readonly<Record<string, string>> = { '720x486i5994': 'ntsc', '720x576i50': 'pal' };

/** The `device-number` of "decklink" or "decklink:1"; undefined for anything else. */
export function cardNumber(text: string): number | undefined {
  const match = /^decklink(?::(\d{1,3}))?$/i.exec(text);
  return match ? Number(match[1] ?? 0) : undefined;
}

/** The `mode` property. Without a format, the card finds it. */
export function modeOf(format: Format | undefined): string {
  if (!format) return 'auto';
  const { width, height, interlaced, rate } = format;
  const size = `${width}x${height}${interlaced ? 'i' : 'p'}`;
  const digits = formatRate({ ...rate, numerator: (interlaced ? 2 : 1) * rate.numerator }).replace(
    '.',
    '',
  );

  const [name, rates] = MODES[size] ?? [];
  const mode = rates?.includes(digits) ? `${name ?? ''}${digits}` : SD_MODES[size + digits];
  if (mode) return mode;
  throw new Refusal(
    `DeckLink has no mode for ${describeFormat(format)}. Leave out --format, and the card finds it.`,
  );
}

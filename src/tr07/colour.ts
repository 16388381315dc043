/** Between the colour fields of GStreamer's caps and those of the JPEG XS descriptor. */
import type { Fields, Structure } from '../host/structure.js';
import type { Chromaticity, Colour, MasteringDisplay } from '../jpegxs/signalling.js';

const UNSPECIFIED = 2;

/** The H.273 code for each value of GStreamer's enumerations. */
const MATRICES = [2, 0, 4, 1, 6, 7, 9];
const TRANSFERS = [2, 8, 2, 2, 4, 1, 7, 13, 5, 9, 10, 15, 2, 14, 16, 18, 6];
const PRIMARIES = [2, 1, 4, 5, 6, 7, 8, 9, 2, 10, 11, 12, 22];

/** As range:matrix:transfer:primaries, where range 1 is full. */
const NAMED: Readonly<Record<string, string>> = {
  bt601: '2:4:16:4',
  bt709: '2:3:5:1',
  smpte240m: '2:5:6:5',
  sRGB: '1:1:7:1',
  bt2020: '2:6:11:7',
  'bt2020-10': '2:6:13:7',
  'bt2100-pq': '2:6:14:7',
  'bt2100-hlg': '2:6:15:7',
};

function numbersIn(text: string | undefined): number[] {
  return text?.split(':').map(Number) ?? [];
}

export function colourFromCaps(caps: Structure): Colour {
  const colorimetry = caps.string('colorimetry') ?? 'bt709';
  const [range, matrix = 0, transfer = 0, primaries = 0] = numbersIn(
    NAMED[colorimetry] ?? colorimetry,
  );
  return {
    primaries: PRIMARIES[primaries] ?? UNSPECIFIED,
    transfer: TRANSFERS[transfer] ?? UNSPECIFIED,
    matrix: MATRICES[matrix] ?? UNSPECIFIED,
    fullRange: range === 1,
  };
}

export function colorimetryOf({
  primaries,
  transfer,
  matrix,
  fullRange,
}: Colour): string | undefined {
  const bt601 = 6; // Matrix 5 is the same.
  const values = [
    MATRICES.indexOf(matrix === 5 ? bt601 : matrix),
    TRANSFERS.indexOf(transfer),
    PRIMARIES.indexOf(primaries),
  ];
  if (values.slice(1).every((value) => value <= 0)) return undefined;
  const text = [fullRange ? 1 : 2, ...values.map((value) => Math.max(value, 0))].join(':');
  return Object.keys(NAMED).find((name) => NAMED[name] === text) ?? text;
}

/** The names to offer a colorimetry by. BT.2020 has one for each depth, and DeckLink lists one. */
export function colorimetryNames(colorimetry: string | undefined): (string | undefined)[] {
  return colorimetry === 'bt2020-10' ? [colorimetry, 'bt2020'] : [colorimetry];
}

/** Caps list the primaries as red, green, blue. */
export function masteringFromCaps(caps: Structure): MasteringDisplay | undefined {
  const display = numbersIn(caps.string('mastering-display-info'));
  const [maxCll, maxFall = 0] = numbersIn(caps.string('content-light-level'));
  if (display.length === 0 && maxCll === undefined) return undefined;

  const point = (n: number): Chromaticity => [display[2 * n] ?? 0, display[2 * n + 1] ?? 0];
  return {
    primaries: [point(1), point(2), point(0)],
    white: point(3),
    maxLuminance: display[8] ?? 0,
    minLuminance: display[9] ?? 0,
    maxCll: maxCll ?? 0,
    maxFall,
  };
}

/** Senders differ in the order of the primaries: red has the largest x, and green the larger y. */
export function masteringFields(mastering: MasteringDisplay | undefined): Fields {
  if (!mastering) return {};
  const { primaries, white, maxLuminance, minLuminance, maxCll, maxFall } = mastering;
  const byX = primaries.toSorted((a, b) => b[0] - a[0]);
  const ordered = [...byX.slice(0, 1), ...byX.slice(1).sort((a, b) => b[1] - a[1])];

  const unlessZero = (numbers: number[]): string | undefined =>
    numbers.some(Boolean) ? numbers.join(':') : undefined;
  return {
    'mastering-display-info': unlessZero([...ordered.flat(), ...white, maxLuminance, minLuminance]),
    'content-light-level': unlessZero([maxCll, maxFall]),
  };
}

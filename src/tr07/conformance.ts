/** What TR-07 asks of the video: the restrictions of 9.1.2 and 9.1.4, and Appendix B's points. */
import { hex } from '../bytes.js';
import { text, type StatsOf } from '../host/definition.js';
import type { CodestreamHeader } from '../jpegxs/codestream.js';
import {
  HIGH_444_12,
  Level,
  levelOf,
  nameProfile,
  Sublevel,
  sublevelOf,
} from '../jpegxs/profiles.js';
import { Interlace, type Colour } from '../jpegxs/signalling.js';
import { nameFormat } from '../mpegts/video.js';
import { formatRate, type Fraction } from '../time.js';
import { colorimetryOf } from './colour.js';

export interface Video {
  readonly header: CodestreamHeader;
  /** Of a frame, in bytes. */
  readonly size: number;
  readonly interlace: number;
  readonly rate: Fraction | undefined;
  readonly colour: Colour;
}

export function fieldsIn(interlace: number): number {
  return interlace === Interlace.topFieldFirst || interlace === Interlace.bottomFieldFirst ? 2 : 1;
}

export function heightOf({ header, interlace }: Video): number {
  return header.Hf * fieldsIn(interlace);
}

export function nameVideo(video: Video): string {
  const { header, interlace, rate } = video;
  return nameFormat(
    header.Wf,
    heightOf(video),
    fieldsIn(interlace) === 2,
    rate ? formatRate(rate) : '',
  );
}

/** To two decimals, as in Appendix B: encoders add a few bytes to their nominal rate. */
export function bitsPerPixel(video: Video): number {
  return Math.round((800 * video.size) / (video.header.Wf * heightOf(video))) / 100;
}

export function samplingOf({ components }: CodestreamHeader): string {
  const [, chroma] = components;
  if (!chroma) return '4:0:0';
  const three = chroma.sx === 1 ? '4:4:4' : chroma.sy === 1 ? '4:2:2' : '4:2:0';
  return components.length > 3 ? `${three}:4` : three;
}

function levelFor(video: Video): number {
  const { header, rate } = video;
  const pixelRate = rate ? (header.Wf * heightOf(video) * rate.numerator) / rate.denominator : 0;
  if (header.Wf <= 2048 && pixelRate <= 133_693_440) return Level['2k-1'];
  return header.Wf <= 4096 && pixelRate <= 534_773_760 ? Level['4k-2'] : Level['8k-2'];
}

/** The level and sublevel that TR-07 gives this video. */
export function plevFor(video: Video, sublev4bpp: boolean): number {
  const high = sublev4bpp ? Sublevel['4bpp'] : Sublevel['6bpp'];
  return levelFor(video) | (bitsPerPixel(video) <= 3 ? Sublevel['3bpp'] : high);
}

export interface Rule {
  readonly id: string;
  readonly title: string;
  readonly clause: string;
  /** The scan of TR-07 is illegible here, and the rule is its likely content. */
  readonly unconfirmed?: true;
  /** What is wrong with this video, if anything. */
  fault(video: Video): string | false;
  readonly fix: string;
}

export const RULES: readonly Rule[] = [
  {
    id: 'unlabelled',
    title: 'Profile and level are stated',
    clause: '9.1.2',
    fault: ({ header }) =>
      (header.Ppih === 0 || header.Plev === 0) && 'it leaves its profile or level at 0',
    fix: 'Set stamp-profile=true on tr07pay, for hardware that refuses zeros',
  },
  {
    id: 'profile',
    title: 'The profile is High444.12',
    clause: '9.1.2',
    fault: ({ header: { Ppih } }) =>
      Ppih !== 0 &&
      Ppih !== HIGH_444_12 &&
      `its profile is ${nameProfile(Ppih, 0).profile ?? hex(Ppih, 4)}`,
    fix: "Set the encoder's profile to High444.12",
  },
  {
    id: 'raw-mode',
    title: 'Raw mode is off',
    clause: '9.1.2',
    fault: ({ header }) =>
      header.Rl !== 0 && 'it allows raw mode (Rl = 1), which High444.12 does not',
    fix: 'Set coding-raw=false cap-compat=true on svtjpegxsenc, which has them from GStreamer 1.30 on',
  },
  {
    id: 'slices',
    title: 'Slices are 16 lines high and the whole width',
    clause: '9.1.2',
    fault: ({ header: { Hsl, NLy, Cw } }) =>
      (Hsl << NLy !== 16 || Cw !== 0) &&
      `its slices are ${Hsl << NLy} lines high${Cw ? ' and cut into columns' : ''}`,
    fix: 'Set slice-height=16 on svtjpegxsenc',
  },
  {
    id: 'sampling',
    title: 'Sampling is 4:2:2, or alpha alone',
    clause: '9.1.2',
    fault: ({ header }) =>
      !['4:2:2', '4:0:0'].includes(samplingOf(header)) && `it is ${samplingOf(header)}, not 4:2:2`,
    fix: 'Give the encoder format=I422_10LE',
  },
  {
    id: 'depth',
    title: 'Samples have 10 bits',
    clause: 'Appendix B',
    fault: ({ header: { components } }) =>
      components.some(({ depth }) => depth !== 10) &&
      `it has ${components[0]?.depth ?? 0} bits a sample, not 10`,
    fix: 'Give the encoder format=I422_10LE',
  },
  {
    id: 'colour-transform',
    title: 'There is no colour transformation',
    clause: '9.1.2',
    fault: ({ header }) =>
      header.Cpih !== 0 && `it uses a colour transformation (Cpih = ${header.Cpih})`,
    fix: 'Give the encoder YCbCr, as format=I422_10LE',
  },
  {
    id: 'decomposition',
    title: 'There are 5 horizontal and 2 vertical decompositions',
    clause: '9.1.2',
    unconfirmed: true,
    fault: ({ header: { NLx, NLy } }) =>
      (NLx !== 5 || NLy !== 2) && `it has ${NLx} horizontal and ${NLy} vertical decompositions`,
    fix: 'Set decomp-h=5 decomp-v=2 on svtjpegxsenc',
  },
  {
    id: 'quantizer',
    title: 'The quantizer is uniform',
    clause: '9.1.2',
    unconfirmed: true,
    fault: ({ header }) => header.Qpih !== 1 && 'it uses the dead-zone quantizer',
    fix: 'Set quant-mode=uniform on svtjpegxsenc',
  },
  {
    id: 'level',
    title: 'The level is 2k-1, 4k-2 or 8k-2',
    clause: '9.1.2',
    fault(video: Video): string | false {
      const { Plev } = video.header;
      const allowed = Object.values<number>(Level).filter((level) => level >= levelFor(video));
      return (
        Plev !== 0 &&
        !allowed.includes(levelOf(Plev)) &&
        `its level is ${nameProfile(0, Plev).level ?? hex(Plev, 4)}`
      );
    },
    fix: "Set the encoder's level to 2k-1 for HD, 4k-2 for 2160p or 8k-2 for 4320p",
  },
  {
    id: 'sublevel',
    title: 'The sublevel fits the bit rate',
    clause: '9.1.2',
    fault(video: Video): string | false {
      const { Plev } = video.header;
      const allowed = Object.values<number>(Sublevel).slice(bitsPerPixel(video) <= 3 ? 0 : 1);
      const name = nameProfile(0, Plev).sublevel ?? 'unrestricted';
      return (
        Plev !== 0 &&
        !allowed.includes(sublevelOf(Plev)) &&
        `its sublevel is ${name} at ${bitsPerPixel(video)} bpp`
      );
    },
    fix: "Set the encoder's sublevel to Sublev3bpp up to 3 bpp, and to Sublev6bpp above",
  },
  {
    id: 'bit-rate',
    title: 'There are at most 4 bits per pixel',
    clause: '9.1.2',
    fault: (video) => bitsPerPixel(video) > 4.01 && `it has ${bitsPerPixel(video)} bits per pixel`,
    fix: 'Set bits-per-pixel to 4 or less on the encoder',
  },
  {
    id: 'field-order',
    title: 'The top field is first',
    clause: '9.1.4.1',
    fault: ({ interlace }) => interlace > Interlace.topFieldFirst && 'it is bottom field first',
    fix: 'Give the encoder field-order=top-field-first',
  },
];

/** Appendix B, in the order of its points. From 5 on, each has the variants a, b and c. */
const FORMATS = [
  [
    '1280x720p59.94',
    '1280x720p50',
    '1920x1080i29.97',
    '1920x1080i25',
    '1920x1080p59.94',
    '1920x1080p50',
  ],
  ['3840x2160p59.94', '3840x2160p50'],
  ['7680x4320p59.94', '7680x4320p50'],
];
const VARIANTS: Readonly<Record<string, string>> = {
  bt709: 'a',
  'bt2100-pq': 'b',
  'bt2100-hlg': 'c',
};

export const INTEROP_STATS = {
  'interop-point': text(
    'The point of TR-07 Appendix B that the video meets, such as 5a; else empty',
  ),
  'capability-set': text("That point's capability set: A, B or C"),
};

export type InteropStats = StatsOf<typeof INTEROP_STATS>;

export const NO_POINT: InteropStats = { 'interop-point': '', 'capability-set': '' };

/** The point that has this size, rate, colour and bit rate, however the codestream is made. */
export function pointOfFormat(video: Video): InteropStats | undefined {
  const name = nameVideo(video);
  const number = FORMATS.flat().indexOf(name) + 1;
  const variant = VARIANTS[colorimetryOf(video.colour) ?? ''];
  if (!number || !variant || bitsPerPixel(video) < 1.66 || (number < 5 && variant !== 'a'))
    return undefined;
  return {
    'interop-point': number < 5 ? String(number) : `${number}${variant}`,
    'capability-set': 'ABC'.charAt(FORMATS.findIndex((set) => set.includes(name))),
  };
}

/** The interoperability point that the video meets, if any. */
export function interopPointOf(video: Video): InteropStats {
  const conforms =
    samplingOf(video.header) === '4:2:2' &&
    RULES.every((rule) => rule.unconfirmed ?? !rule.fault(video));
  return (conforms ? pointOfFormat(video) : undefined) ?? NO_POINT;
}

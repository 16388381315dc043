/** Which codestreams the decoder takes. Everything after this relies on what is checked here. */
import { BitReader, hex } from '../../bytes.js';
import {
  CAP,
  CDT,
  COM,
  PIH,
  segmentOf,
  WGT,
  type CodestreamHeader,
  type Component,
} from '../../jpegxs/codestream.js';
import { Geometry, isRegular } from '../../jpegxs/geometry.js';
import { Refusal } from '../../refusal.js';
import { Capability, FIXED_FIELDS } from '../header.js';
import { checkPictureSize } from '../limits.js';

export const DEPTHS = [8, 10, 12] as const;
export type Sampling = '4:0:0' | '4:2:0' | '4:2:2' | '4:4:4';

/** By each component's sx and sy. */
export const SAMPLINGS: Readonly<Record<string, Sampling>> = {
  '1x1': '4:0:0',
  '1x1 2x2 2x2': '4:2:0',
  '1x1 2x1 2x1': '4:2:2',
  '1x1 1x1 1x1': '4:4:4',
};

const FIXED_FIELD_NAMES: Readonly<Record<keyof typeof FIXED_FIELDS, string>> = {
  Ng: 'groups of other than four coefficients',
  Ss: 'significance flags for other than eight groups',
  Bw: 'lossless or non-linear coding',
  Fq: 'lossless or non-linear coding',
  Br: 'raw counts of other than four bits',
  Fslc: 'slices with a wavelet of their own',
  Ppoc: 'another progression order',
};

const KNOWN_MARKERS = [CAP, PIH, CDT, WGT, COM];

const MARKER_NAMES: Readonly<Record<number, string>> = {
  0xff16: 'a non-linear transform',
  0xff17: 'a wavelet that differs between components',
  0xff18: 'the Star-Tetrix colour transform',
  0xff19: 'a Bayer pattern',
  0xff1a: 'temporal prediction',
  0xff1b: 'temporal prediction',
};

function factorsOf(components: readonly Component[]): string {
  return components.map(({ sx, sy }) => `${sx}x${sy}`).join(' ');
}

export function samplingOf(components: readonly Component[]): Sampling | undefined {
  return SAMPLINGS[factorsOf(components)];
}

function unsupportedComponents({ Nc, Cpih, components }: CodestreamHeader): string | undefined {
  const sampling = samplingOf(components);
  const depths = [...new Set(components.map(({ depth }) => depth))];
  if (Nc !== 1 && Nc !== 3) return `${Nc} components`;
  if (Nc !== components.length) return `a table of ${components.length} components for Nc = ${Nc}`;
  if (!sampling) return `components subsampled by ${factorsOf(components)}`;
  if (depths.length > 1 || !DEPTHS.some((depth) => depth === depths[0]))
    return `a depth of ${depths.join(' and ')} bits`;
  if (Cpih > 1) return `a colour transform other than RCT (Cpih = ${Cpih})`;
  return Cpih === 1 && sampling !== '4:4:4' ? `RCT with ${sampling} sampling` : undefined;
}

function unsupportedTool(codestream: Uint8Array, header: CodestreamHeader): string | undefined {
  const marker = [...header.markers.keys()].find((code) => !KNOWN_MARKERS.includes(code));
  if (marker) return `${MARKER_NAMES[marker] ?? 'an unknown extension'} (marker ${hex(marker)})`;

  for (const field of Object.keys(FIXED_FIELDS) as (keyof typeof FIXED_FIELDS)[]) {
    if (header[field] !== FIXED_FIELDS[field])
      return `${FIXED_FIELD_NAMES[field]} (${field} = ${header[field]})`;
  }
  for (const field of ['Qpih', 'Fs', 'Rm'] as const)
    if (header[field] > 1) return `a reserved coding mode (${field} = ${header[field]})`;

  const known: readonly number[] = Object.values(Capability);
  for (const bits = new BitReader(segmentOf(codestream, header.markers, CAP)); bits.bitsLeft > 0;) {
    const bit = bits.position;
    if (bits.flag() && !known.includes(bit)) return `an extension (capability ${bit})`;
  }
  return undefined;
}

function unsupportedShape(header: CodestreamHeader): string | undefined {
  const { Wf, Hf, NLx, NLy, Hsl, bands } = header;
  if (Hsl === 0) return 'slices of no height (Hsl = 0)';
  if (!isRegular(header)) return `${NLx} wavelet levels across and ${NLy} down at ${Wf}x${Hf}`;
  const expected = new Geometry(header).bands.length;
  return bands === expected ? undefined : `${bands} weights for ${expected} bands`;
}

/** Throws a Refusal that names the first thing in a header that the decoder cannot do. */
export function checkSupport(codestream: Uint8Array, header: CodestreamHeader): void {
  checkPictureSize(header.Wf, header.Hf);
  const feature =
    unsupportedComponents(header) ??
    unsupportedTool(codestream, header) ??
    unsupportedShape(header);
  if (feature === undefined) return;
  throw new Refusal(
    `The JPEG XS stream has ${feature}, which jxsdec does not support. ` +
      'Set the encoder to the High 444.12 profile, or to one below it.',
  );
}

/** What the sender says about a stream of codestreams, and whether TR-07 allows it. */
import type { Host } from '../host/processor.js';
import type { Structure } from '../host/structure.js';
import type { CodestreamHeader } from '../jpegxs/codestream.js';
import { HIGH_444_12 } from '../jpegxs/profiles.js';
import {
  Interlace,
  JXES_SIZE,
  STREAM_TYPE,
  writeDescriptor,
  writeFrat,
  writeJxes,
  writeSchar,
} from '../jpegxs/signalling.js';
import { PAYLOAD_SIZE } from '../mpegts/packet.js';
import { PES_HEADER_SIZE } from '../mpegts/pes.js';
import type { VideoService } from '../mpegts/video.js';
import { Refusal } from '../refusal.js';
import type { Fraction } from '../time.js';
import { masteringFromCaps } from './colour.js';
import {
  bitsPerPixel,
  fieldsIn,
  heightOf,
  interopPointOf,
  plevFor,
  RULES,
  samplingOf,
  type InteropStats,
  type Video,
} from './conformance.js';

export const HEADERS_SIZE = PES_HEADER_SIZE + JXES_SIZE;

export interface Tr07Options {
  readonly strict: boolean;
  readonly 'stamp-profile': boolean;
  readonly sublev4bpp: boolean;
  readonly 'zero-schar': boolean;
  readonly stuffing: 'adaptation-field' | 'filler';
}

export interface Announcement {
  readonly service: VideoService;
  /** The most bytes that a frame may have without a new announcement. */
  readonly peak: number;
  readonly jxes: Uint8Array;
  readonly Ppih: number;
  readonly Plev: number;
  readonly point: InteropStats;
}

/** Sizes that are only ever a field of SDI video. */
const FIELD_SIZES = ['1920x540', '720x288', '720x243', '720x240'];

/** Where the caps do not say, the codestream's size may. */
export function interlaceOf(caps: Structure, { Wf, Hf }: CodestreamHeader): number {
  const mode = caps.string('interlace-mode');
  const height = caps.number('height');
  const isField = height ? height === 2 * Hf : FIELD_SIZES.includes(`${Wf}x${Hf}`);
  if (mode ? mode === 'progressive' : !isField) return Interlace.progressive;
  return caps.string('field-order') === 'bottom-field-first'
    ? Interlace.bottomFieldFirst
    : Interlace.topFieldFirst;
}

function scharOf({ header, colour }: Video): number {
  const rgb = colour.matrix === 0 || header.Cpih !== 0;
  const structures: Record<string, number> = {
    '4:2:2': 0,
    '4:4:4': rgb ? 2 : 1,
    '4:2:0': 3,
    '4:2:2:4': 4,
    '4:4:4:4': rgb ? 6 : 5,
  };
  const structure = structures[samplingOf(header)];
  return structure === undefined ? 0 : writeSchar(header.components[0]?.depth ?? 0, structure);
}

function check(host: Host, video: Video, strict: boolean): void {
  const faults = RULES.flatMap((rule) => {
    const fault = rule.fault(video);
    return fault
      ? [
          {
            id: rule.id,
            text: `The codestream is outside TR-07 (${rule.clause}): ${fault}. ${rule.fix}.`,
          },
        ]
      : [];
  });
  if (strict && faults.length > 0) {
    throw new Refusal(
      [...faults.map(({ text }) => text), 'With strict=false it is sent as it is.'].join('\n'),
    );
  }
  for (const { id, text } of faults) host.warn(id, text);
}

export function announce(
  host: Host,
  caps: Structure,
  given: Video & { rate: Fraction },
  options: Tr07Options,
): Announcement {
  const { header, rate, interlace, colour } = given;
  const Ppih = header.Ppih || HIGH_444_12;
  const Plev = header.Plev || plevFor(given, options.sublev4bpp);
  const video = options['stamp-profile'] ? { ...given, header: { ...header, Ppih, Plev } } : given;
  check(host, video, options.strict);

  // A variable rate is rounded up, so that the multiplex need not follow every new record.
  const height = heightOf(video);
  const rounded = header.Lcod
    ? 0
    : Math.ceil((Math.ceil(bitsPerPixel(video)) * header.Wf * height) / 8);
  const peak = Math.max(video.size, rounded);
  const brat = Math.ceil((8 * peak * rate.numerator) / rate.denominator / 1e6);

  const schar = options['zero-schar'] ? 0 : scharOf(video);
  const parameters = { brat, frat: writeFrat(rate, interlace), schar, Ppih, Plev, colour };
  const descriptor = writeDescriptor({
    ...parameters,
    width: header.Wf,
    height: header.Hf,
    maxBufferSize: Math.floor(brat / 160),
    bufferModel: 2,
    stillMode: false,
    mastering: masteringFromCaps(caps),
  });

  const service = {
    type: STREAM_TYPE,
    descriptors: [descriptor],
    rate,
    height,
    packetsPerFrame: Math.ceil((HEADERS_SIZE + peak) / PAYLOAD_SIZE),
    interlaced: fieldsIn(interlace) === 2,
  };
  return { service, peak, jxes: writeJxes(parameters), Ppih, Plev, point: interopPointOf(video) };
}

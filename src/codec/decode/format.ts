/** A codestream's header, checked, with what follows from it. */
import { sameBytes } from '../../bytes.js';
import { COM, PIH, segmentOf, type CodestreamHeader } from '../../jpegxs/codestream.js';
import { Geometry } from '../../jpegxs/geometry.js';
import { readCoding, type Coding } from '../header.js';
import type { Picture } from './output.js';
import { checkSupport, samplingOf } from './support.js';

/** Lcod, Ppih and Plev, which change nothing in how a codestream is decoded. */
const PIH_CLAIMS = 8;

function keyOf(codestream: Uint8Array, { markers }: CodestreamHeader): Uint8Array {
  const segments = [...markers.keys()].map((marker) => {
    const segment = segmentOf(codestream, markers, marker);
    if (marker === PIH) return segment.subarray(PIH_CLAIMS);
    return marker === COM ? new Uint8Array() : Buffer.concat([Uint8Array.of(marker), segment]);
  });
  return Buffer.concat(segments);
}

export class CodestreamFormat {
  readonly coding: Coding;
  readonly geometry: Geometry;
  /** Of a field, if the video is interlaced. */
  readonly picture: Picture;

  private readonly key: Uint8Array;

  /** Throws a Refusal if the decoder cannot take it. */
  constructor(
    codestream: Uint8Array,
    readonly header: CodestreamHeader,
  ) {
    checkSupport(codestream, header);
    const { Wf, Hf, Cpih, components } = header;
    this.coding = readCoding(codestream, header);
    this.geometry = new Geometry(header);
    this.picture = {
      width: Wf,
      height: Hf,
      sampling: samplingOf(components) ?? '4:0:0',
      depth: components[0]?.depth ?? 0,
      rgb: Cpih === 1,
    };
    this.key = keyOf(codestream, header);
  }

  /** Whether this codestream is coded the same way. */
  describes(codestream: Uint8Array, header: CodestreamHeader): boolean {
    return sameBytes(this.key, keyOf(codestream, header));
  }
}

/** Pictures that FFmpeg's decoders take, but that `decodebin` does not bring to them. */
import { element, type Link } from '../pipeline.js';

interface Detour {
  /** What `decodebin` must stop at. */
  readonly from: string;
  /** What the decoder calls it. */
  readonly to: string;
  readonly decoder: string;
}

/** By the name of the caps. */
const DETOURS: Readonly<Record<string, Detour>> = {
  // In MXF, which gives the size. `dvdemux` would come first, and knows no DVCPRO 50 or HD.
  'video/x-dv': {
    from: 'video/x-dv,systemstream=true,width=[1,4096]',
    to: 'video/x-dv,systemstream=false',
    decoder: 'avdec_dvvideo',
  },
  // DNxHR in QuickTime, which GStreamer 1.22 has no name for.
  'video/x-gst-fourcc-AVdh': {
    from: 'video/x-gst-fourcc-AVdh',
    to: 'video/x-dnxhd',
    decoder: 'avdec_dnxhd',
  },
};

/** The `caps` of a `decodebin` that leaves these pictures coded. */
export const DECODED_OR_DETOURED = [
  ...[
    'video/x-raw',
    'audio/x-raw',
    'text/x-raw',
    'closedcaption/x-cea-608',
    'closedcaption/x-cea-708',
  ],
  ...Object.values(DETOURS).map(({ from }) => from),
].join(';');

/** From a pad of that `decodebin` to raw video. For any other kind of stream there is nothing. */
export function detourFor(kind: string): Link[] {
  const detour = DETOURS[kind];
  if (!detour) return [];
  return [element('capssetter', { caps: detour.to, join: false }), element(detour.decoder)];
}

/** What the builders need to know of each mapping, and of a stream. */
import { rdd37demux, rdd37mux, tr07depay, tr07pay } from '../elements.js';
import { chain, type Chain } from './pipeline.js';

export { parseMapping, type Mapping } from './mapping-name.js';

export const MAPPINGS = {
  rdd37: { title: 'RDD 37', sender: rdd37mux, receiver: rdd37demux },
  tr07: { title: 'TR-07', sender: tr07pay, receiver: tr07depay },
} as const;

/** The streams of a program. */
export interface Contents {
  readonly video: boolean;
  readonly audioPids: number;
  readonly anc: boolean;
}

/** Links each stream from the element `receiver` to the element `sender`. */
export function handOn({ video, audioPids, anc }: Contents): Chain[] {
  const audio = Array.from({ length: Math.min(audioPids, 4) }, (_, n) => `audio_${n}`);
  const pads = [...(video ? ['video'] : []), ...audio, ...(anc ? ['anc'] : [])];
  return pads.map((pad, n) =>
    chain(
      n === 0 ? 'Each stream goes from the one to the other unchanged' : '',
      `receiver.${pad}`,
      `sender.${pad}`,
    ),
  );
}

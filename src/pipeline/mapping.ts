/** What the builders need to know of each mapping, and of a stream. */
import { rdd37demux, rdd37mux, tr07depay, tr07pay } from '../elements.js';
import { Refusal } from '../refusal.js';
import { chain, type Chain } from './pipeline.js';

export const MAPPINGS = {
  rdd37: { title: 'RDD 37', sender: rdd37mux, receiver: rdd37demux },
  tr07: { title: 'TR-07', sender: tr07pay, receiver: tr07depay },
} as const;

export type Mapping = keyof typeof MAPPINGS;

/** Takes "RDD 37", "tr-07" and the like. */
export function parseMapping(text: string): Mapping {
  const name = text.toLowerCase().replace(/[\s_-]/g, '');
  if (name === 'rdd37' || name === 'tr07') return name;
  throw new Refusal(`The mapping "${text}" is unknown. Say rdd37 for uncompressed video, or tr07 for JPEG XS.`);
}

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
    chain(n === 0 ? 'Each stream goes from the one to the other unchanged' : '', `receiver.${pad}`, `sender.${pad}`),
  );
}

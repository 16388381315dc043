/** The mappings by name. Apart from mapping.ts, so that reading flags loads no element. */
import { Refusal } from '../refusal.js';

export type Mapping = 'rdd37' | 'tr07';

/** Takes "RDD 37", "tr-07" and the like. */
export function parseMapping(text: string): Mapping {
  const name = text.toLowerCase().replace(/[\s_-]/g, '');
  if (name === 'rdd37' || name === 'tr07') return name;
  throw new Refusal(
    `The mapping "${text}" is unknown. Say rdd37 for uncompressed video, or tr07 for JPEG XS.`,
  );
}

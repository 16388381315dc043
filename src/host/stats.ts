/** Reads the `stats` of an element in a node-gtk pipeline. */
import type { ElementDefinition, StatsOf } from './definition.js';
import { Structure, type Fields } from './structure.js';

/** With the element's definition, as in `statsOf(element, tr07depay)`, the result has its types. */
export function statsOf(element: object): Fields;
export function statsOf<Definition extends ElementDefinition>(
  element: object,
  definition: Definition,
): StatsOf<Definition['stats']>;
export function statsOf(element: object): Fields {
  const { stats } = element as { stats?: { toString(): string } | null };
  if (!stats) throw new TypeError('This element has no stats');
  return Structure.parse(stats.toString()).fields;
}

/** Element definitions as the text that native/host/define.c makes types from. */
import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';

import { packagePath } from '../package-root.js';
import { emptyStats, type ElementDefinition, type Property, type Stats } from './definition.js';
import { double, Structure, Typed, type Fields, type Value } from './structure.js';

/**
 * Kernels are optimised before their first call. Garbage is all short-lived, so a small young
 * generation that one thread collects keeps both the pauses and the footprint small. The old one gets
 * room for all the code that is yet to be compiled, since collecting it takes 10 ms. Inlining large
 * functions would double the time that compiling takes, and gain nothing.
 */
const NODE_FLAGS = [
  '--no-liftoff --no-wasm-dynamic-tiering',
  '--single-threaded-gc --max-semi-space-size=4 --heap-growing-percent=500',
  '--max-inlined-bytecode-size=160 --max-inlined-bytecode-size-cumulative=500 --v8-pool-size=1',
].join(' ');

/** Where in this package scripts/bundle.ts puts an element together with its worker. */
export function bundleOf({ name }: ElementDefinition): string {
  return `dist/workers/${name}-worker.js`;
}

function scriptOf(definition: ElementDefinition): string {
  const bundle = bundleOf(definition);
  const isOurs = definition.url.startsWith(pathToFileURL(packagePath('dist/')).href);
  return isOurs && existsSync(packagePath(bundle)) ? bundle : 'dist/src/host/worker.js';
}

/** `module` is absolute, or relative to this package. `node` runs the worker. */
export function describeElement(
  definition: ElementDefinition,
  module: string,
  node = 'node',
): string {
  const { name, title, klass, description, rank = 0, timing } = definition;
  const lines = [
    new Structure('element', {
      name,
      title,
      klass,
      description,
      rank,
      timing,
      filter: definition.filter,
      'live-input': definition.liveMemory?.input,
      module,
      node,
      author: 'The gst-sdi-ts authors',
      script: scriptOf(definition),
      'node-flags': NODE_FLAGS,
    }),
    ...Object.entries(definition.pads).map(
      ([pad, { direction, always, caps, preferred }]) =>
        new Structure('pad', {
          name: pad,
          direction,
          caps,
          preferred,
          presence: always ? 'always' : 'sometimes',
        }),
    ),
    ...Object.entries(definition.properties).map(
      ([property, spec]) =>
        new Structure('property', {
          name: property,
          type: spec.type,
          blurb: spec.blurb,
          ...limits(spec),
        }),
    ),
    ...(definition.finds ? [new Structure('finder', { ...definition.finds })] : []),
    statsStructure(definition, emptyStats(definition.stats)),
  ];
  return lines.join('\n');
}

function limits(property: Property): Fields {
  switch (property.type) {
    case 'string':
      return { default: property.default };
    case 'boolean':
      return { default: double(Number(property.default)) };
    case 'enum': {
      const nicks = Object.keys(property.values);
      const blurbs = Object.values(property.values);
      return { nicks, blurbs, default: double(nicks.indexOf(property.default)) };
    }
    default:
      return {
        default: double(property.default),
        min: double(property.min),
        max: double(property.max),
      };
  }
}

export function statsStructure(
  definition: { name: string; stats: Stats },
  values: object,
): Structure {
  const typed = ([name, value]: [string, string | number]): [string, Value] => {
    if (typeof value === 'string') return [name, value];
    const isCounter = definition.stats[name]?.type === 'counter';
    return [name, isCounter ? new Typed('guint64', Math.round(value)) : double(value)];
  };
  const fields = Object.fromEntries(Object.entries(values).map(typed));
  return new Structure(`application/x-${definition.name}-stats`, fields);
}

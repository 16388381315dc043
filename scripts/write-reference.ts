/** Writes docs/elements.md from the elements' definitions. */
import { isDeepStrictEqual } from 'node:util';

import { ELEMENTS, rdd37demux, rdd37mux, tr07depay, tr07pay } from '../src/elements.js';
import type { ElementDefinition, PadTemplate, Property, Stats } from '../src/host/definition.js';
import { generate, table } from './generated.js';

function padRow([name, { direction, always, caps, blurb }]: [string, PadTemplate]): string[] {
  const presence = always ? 'always' : direction === 'sink' ? 'on request' : 'sometimes';
  const types = new Set(
    caps.split(';').map((structure) => `\`${structure.split(',')[0]?.trim() ?? ''}\``),
  );
  return [`\`${name}\``, `${direction}, ${presence}`, [...types].join(', '), blurb];
}

function propertyRow([name, property]: [string, Property]): string[] {
  const range = 'min' in property ? `, ${property.min} to ${property.max}` : '';
  const values = property.type === 'enum' ? Object.entries(property.values) : [];
  const meaning = [property.blurb, ...values.map(([nick, blurb]) => `\`${nick}\`: ${blurb}`)].join(
    '. ',
  );
  return [
    `\`${name}\``,
    property.type + range,
    property.default === '' ? '' : `\`${property.default}\``,
    meaning,
  ];
}

/** Fields that read alike, such as those of the two paths, share a row. */
function statRows(stats: Stats): string[][] {
  const fields = new Map<string, string[]>();
  for (const [field, { type, fault, blurb }] of Object.entries(stats)) {
    const cells = `${fault === undefined ? type : 'fault'} | ${blurb}`;
    fields.set(cells, [...(fields.get(cells) ?? []), `\`${field}\``]);
  }
  return [...fields].map(([cells, names]) => [names.join(', '), cells]);
}

type Tables = Pick<ElementDefinition, 'pads' | 'properties' | 'stats'>;

/** The entries that `other` has too, or those that it has not. */
function compare(element: Tables, other: Tables, alike: boolean): Tables {
  const pick = <Entry>(
    own: Readonly<Record<string, Entry>>,
    others: Readonly<Record<string, Entry>>,
  ): Record<string, Entry> =>
    Object.fromEntries(
      Object.entries(own).filter(
        ([name, entry]) => isDeepStrictEqual(entry, others[name]) === alike,
      ),
    );
  return {
    pads: pick(element.pads, other.pads),
    properties: pick(element.properties, other.properties),
    stats: pick(element.stats, other.stats),
  };
}

function section(
  title: string,
  introduction: string,
  { pads, properties, stats }: Tables,
): string[] {
  const tableOf = (header: string[], rows: string[][]): string[] =>
    rows.length > 0 ? [table(header, rows)] : [];
  return [
    `## ${title}`,
    introduction,
    ...tableOf(['Pad', 'Direction', 'Caps', 'Carries'], Object.entries(pads).map(padRow)),
    ...tableOf(
      ['Property', 'Type', 'Default', 'Meaning'],
      Object.entries(properties).map(propertyRow),
    ),
    ...tableOf(['`stats` field', 'Kind', 'Meaning'], statRows(stats)),
  ];
}

/** Two elements that differ only in their video: what they share stands once. */
function pair(title: string, one: ElementDefinition, other: ElementDefinition): string[] {
  const link = `[${title.toLowerCase()}](#${title.toLowerCase().replaceAll(' ', '-')})`;
  const own = (element: ElementDefinition, twin: ElementDefinition): string[] =>
    section(
      element.name,
      `${element.description}. It has all that ${link} have, and the following.`,
      compare(element, twin, false),
    );
  return [
    ...section(
      title,
      `\`${one.name}\` and \`${other.name}\` have these in common.`,
      compare(one, other, true),
    ),
    ...own(one, other),
    ...own(other, one),
  ];
}

const paired: readonly ElementDefinition[] = [rdd37mux, tr07pay, rdd37demux, tr07depay];

const reference = `${[
  '# Element reference',
  '<!-- Written by `npm run docs` from the definitions in elements/. Change those. -->',
  table(
    ['Element', 'Job'],
    ELEMENTS.map(({ name, description }) => [`[\`${name}\`](#${name})`, description]),
  ),
  'The socket elements `st2022sink` and `st2022src` are described under [Network](network.md).',
  'Properties take effect when the element next goes from READY to PAUSED. `stats` is a read-only\n' +
    '`GstStructure`, renewed about ten times a second and before EOS. Its counters are `guint64` and\n' +
    'its gauges `gdouble`. A *fault* is a counter that rises when picture, sound or data is lost or\n' +
    'altered. `gst-inspect-1.0` shows the full caps.',
  ...pair('Both senders', rdd37mux, tr07pay),
  ...pair('Both receivers', rdd37demux, tr07depay),
  ...ELEMENTS.filter((element) => !paired.includes(element)).flatMap((element) =>
    section(element.name, `${element.description}.`, element),
  ),
].join('\n\n')}\n`;

generate('docs/elements.md', reference);

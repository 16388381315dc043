/** Writes docs/elements.md from the elements' definitions. */
import { ELEMENTS } from '../src/elements.js';
import type { ElementDefinition, PadTemplate, Property } from '../src/host/definition.js';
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

function section({ name, description, pads, properties, stats }: ElementDefinition): string[] {
  return [
    `## ${name}`,
    `${description}.`,
    table(['Pad', 'Direction', 'Caps', 'Carries'], Object.entries(pads).map(padRow)),
    table(['Property', 'Type', 'Default', 'Meaning'], Object.entries(properties).map(propertyRow)),
    table(
      ['`stats` field', 'Kind', 'Meaning'],
      Object.entries(stats).map(([field, { type, blurb }]) => [`\`${field}\``, type, blurb]),
    ),
  ];
}

const reference = `${[
  '# Element reference',
  '<!-- Written by `npm run docs` from the definitions in elements/. Change those. -->',
  'Properties take effect when the element next goes from READY to PAUSED. `stats` is a read-only\n' +
    '`GstStructure`, renewed about ten times a second and before EOS. Its counters are `guint64` and\n' +
    'its gauges `gdouble`. `gst-inspect-1.0` shows the full caps.',
  ...ELEMENTS.flatMap(section),
].join('\n\n')}\n`;

generate('docs/elements.md', reference);

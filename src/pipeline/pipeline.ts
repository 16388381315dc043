/** A pipeline as data, and its text for GStreamer and for a shell. Values stay values in both. */
import type { ElementDefinition, PropertiesOf } from '../host/definition.js';

/** A property that is `undefined` is left out. */
type Values = Readonly<Record<string, string | number | boolean | undefined>>;

export interface Element {
  readonly factory: string;
  readonly properties: Values;
}

/** A string is syntax: caps, or a pad such as `sender.video`. Never make one of a user's text. */
export type Link = Element | string;

export interface Chain {
  readonly comment: string;
  readonly links: readonly Link[];
  /** Sentences that say what it alters or leaves out. */
  readonly warnings?: readonly string[];
}

export function element(factory: string, properties: Values = {}): Element {
  return { factory, properties };
}

/** One of our elements, with its properties checked by the compiler. */
export function configured<Definition extends ElementDefinition>(
  definition: Definition,
  name: string,
  properties: {
    [Name in keyof PropertiesOf<Definition>]?: PropertiesOf<Definition>[Name] | undefined;
  },
): Element {
  return element(definition.name, { name, ...(properties as Values) });
}

export function chain(comment: string, ...links: (Link | readonly Link[])[]): Chain {
  return { comment, links: links.flat() };
}

const PLAIN = /^[\w+\-/:.,=@%]+$/;

/** GStreamer unquotes a value twice. Only octal escapes bring every character through both. */
function quoteValue(text: string): string {
  if (text !== 'NULL' && !/["\\\p{Cc}]/u.test(text)) return PLAIN.test(text) ? text : `"${text}"`;
  const octal = (byte: string): string => `\\\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `\\"${Buffer.from(text)
    .toString('latin1')
    .replace(/[^\w./-]/g, octal)}\\"`;
}

export function quoteForShell(word: string): string {
  return word === '!' || PLAIN.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

export function wordsOf(link: Link): string[] {
  if (typeof link === 'string') return [link];
  const properties = Object.entries(link.properties).flatMap(([name, value]) =>
    value === undefined ? [] : `${name}=${quoteValue(String(value))}`,
  );
  return [link.factory, ...properties];
}

export class Pipeline {
  constructor(readonly chains: readonly Chain[]) {}

  get elements(): Element[] {
    return this.chains.flatMap(({ links }) => links.filter((link) => typeof link !== 'string'));
  }

  /** What the pipeline is known to alter or leave out, for its user to read. */
  get warnings(): string[] {
    return this.chains.flatMap(({ warnings = [] }) => warnings);
  }

  /** If so, it must be ended with EOS. */
  get writesFile(): boolean {
    return this.elements.some(({ factory }) => factory.endsWith('filesink'));
  }

  /** For `gst-launch-1.0`, started without a shell. */
  get args(): string[] {
    return this.chains.flatMap(({ links }) =>
      links.flatMap((link, n) => (n === 0 ? wordsOf(link) : ['!', ...wordsOf(link)])),
    );
  }

  /** For `Gst.parseLaunch`. */
  toString(): string {
    return this.args.join(' ');
  }

  /** A command for any POSIX shell. */
  toShell(): string {
    return ['gst-launch-1.0', ...(this.writesFile ? ['-e'] : []), ...this.args]
      .map(quoteForShell)
      .join(' ');
  }
}

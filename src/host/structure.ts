/** GstStructure in its text form, which carries caps, metas, messages and the host's commands. */
import type { Fraction } from '../time.js';

/** A value written with this GStreamer type, such as `double` or `bitmask`. */
export class Typed {
  constructor(
    readonly type: string,
    readonly text: string | number,
  ) {}
}

export type Value = string | number | boolean | Fraction | Typed | readonly Value[];

/** A field that is `undefined` is left out. */
export type Fields = Readonly<Record<string, Value | undefined>>;

export class Structure {
  constructor(
    readonly name: string,
    readonly fields: Fields = {},
  ) {}

  /** Reads what GStreamer writes, and the untyped form that people write in pipelines. */
  static parse(text: string): Structure {
    return new Parser(text).structure();
  }

  string(field: string): string | undefined {
    const value = this.fields[field];
    return typeof value === 'string' ? value : undefined;
  }

  number(field: string): number | undefined {
    const value = this.fields[field];
    return typeof value === 'number' ? value : undefined;
  }

  fraction(field: string): Fraction | undefined {
    const value = this.fields[field];
    return typeof value === 'object' && 'numerator' in value ? value : undefined;
  }

  with(fields: Fields): Structure {
    return new Structure(this.name, { ...this.fields, ...fields });
  }

  toString(): string {
    const fields = Object.entries(this.fields).flatMap(([field, value]) =>
      value === undefined ? [] : [`${field}=${write(value)}`],
    );
    return [this.name, ...fields].join(', ');
  }
}

export function double(value: number): Typed {
  return new Typed('double', value);
}

const BARE = /^[\w+\-/:.]+$/;

function write(value: Value): string {
  if (typeof value === 'string') return `(string)${quote(value)}`;
  if (typeof value === 'boolean') return `(boolean)${value}`;
  if (typeof value === 'number') return `(${value === (value | 0) ? 'int' : 'double'})${value}`;
  if (value instanceof Typed) return `(${value.type})${value.text}`;
  if ('numerator' in value) return `(fraction)${value.numerator}/${value.denominator}`;
  return `< ${value.map(write).join(', ')} >`;
}

/** Every byte that is not plain is written in octal, so text can never become syntax. */
function quote(text: string): string {
  if (BARE.test(text) && text !== 'NULL') return text;
  const bytes = Buffer.from(text.replaceAll('\0', '')).toString('latin1');
  const octal = (byte: string): string => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`;
  return `"${bytes.replace(/[^ -~]|["\\]/g, octal)}"`;
}

function unquote(quoted: string): string {
  const bytes = Buffer.from(quoted.slice(1, -1))
    .toString('latin1')
    .replace(/\\([0-3][0-7]{2}|.)/gs, (_, escape: string) =>
      escape.length === 3 ? String.fromCharCode(parseInt(escape, 8)) : escape,
    );
  return Buffer.from(bytes, 'latin1').toString();
}

function convert(type: string | undefined, text: string): Value {
  if (type === 'string') return text;
  if (text === 'true' || text === 'false') return text === 'true';
  const fraction = /^(-?\d+)\/(\d+)$/.exec(text);
  if (fraction) return { numerator: Number(fraction[1]), denominator: Number(fraction[2]) };
  return Number.isNaN(Number(text)) ? text : Number(text);
}

class Parser {
  private position = 0;

  constructor(private readonly text: string) {}

  structure(): Structure {
    const name = this.expect(/[^\s,;]+/y);
    const fields: Record<string, Value> = {};
    while (this.take(/,/y)) {
      const field = this.expect(/[^\s=]+/y);
      this.expect(/=/y);
      fields[field] = this.value();
    }
    this.expect(/;|$/y);
    return new Structure(name, fields);
  }

  private value(inherited?: string): Value {
    const type = this.take(/\([^)]*\)/y)?.slice(1, -1) ?? inherited;

    if (this.take(/[<{[]/y)) {
      const values = [];
      while (!this.take(/[>}\]]/y)) {
        values.push(this.value(type));
        this.take(/,/y);
      }
      return values;
    }

    const quoted = this.take(/"(?:[^"\\]|\\.)*"/sy);
    return quoted ? unquote(quoted) : convert(type, this.expect(/[^\s,;>}\]]+/y));
  }

  private take(pattern: RegExp): string | undefined {
    while (this.text[this.position] === ' ') this.position++;
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.text)?.[0];
    this.position += match?.length ?? 0;
    return match;
  }

  private expect(pattern: RegExp): string {
    const match = this.take(pattern);
    if (match !== undefined) return match;
    throw new SyntaxError(`Cannot read "${this.text}" at character ${this.position + 1}`);
  }
}

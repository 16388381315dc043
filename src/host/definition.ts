/** How an element is described. The manifest, the reference and the types all derive from this. */
import type { Host, Processor } from './processor.js';

export interface PadTemplate {
  readonly direction: 'sink' | 'src';
  /** Pads that are not always there are requested if sinks, and appear if sources. */
  readonly always?: boolean;
  readonly caps: string;
  /** Upstream is steered to these, but may send anything in `caps` to be told why it is wrong. */
  readonly preferred?: string;
  readonly blurb: string;
}

export type Property = { readonly blurb: string } & (
  | { readonly type: 'boolean'; readonly default: boolean }
  | { readonly type: 'string'; readonly default: string }
  | {
      readonly type: 'int' | 'uint' | 'uint64' | 'double';
      readonly default: number;
      readonly min: number;
      readonly max: number;
    }
  | {
      readonly type: 'enum';
      readonly default: string;
      /** A blurb for each nick. Programs also use their positions, so only ever append. */
      readonly values: Readonly<Record<string, string>>;
    }
);

/** Counters only rise, and are guint64. Gauges are doubles. */
export interface Stat {
  readonly type: 'counter' | 'gauge' | 'text';
  readonly blurb: string;
  /** For a counter of trouble: what a status calls it, after the number, as in "3 lost frames". */
  readonly fault?: string;
}

export type Properties = Readonly<Record<string, Property>>;
export type Stats = Readonly<Record<string, Stat>>;

type Setting<P extends Property> = P extends { type: 'enum'; values: infer Values }
  ? keyof Values
  : P extends { type: 'boolean' }
    ? boolean
    : P extends { type: 'string' }
      ? string
      : number;

/** The values of these properties. */
export type SettingsOf<P extends Properties> = { readonly [Name in keyof P]: Setting<P[Name]> };

/** The values of these statistics. */
export type StatsOf<S extends Stats> = {
  -readonly [Name in keyof S]: S[Name] extends { type: 'text' } ? string : number;
};

/**
 * How to tell a kind of stream by its first bytes. Every program that looks for a file's type
 * tries this, with no worker. Patterns are PCRE over raw bytes, in which `.` is any byte.
 */
export interface TypeFinder {
  /** What a stream is if both patterns match. */
  readonly caps: string;
  /** The file endings, as in "ts,mts", for which it is tried ahead of finders that list them too. */
  readonly extensions?: string;
  /** For the first 2048 bytes. It spares other streams the reading of more. */
  readonly first?: string;
  /** For the first `within` bytes. */
  readonly pattern: string;
  readonly within: number;
}

export interface ElementDefinition<P extends Properties = Properties, S extends Stats = Stats> {
  readonly name: string;
  /** `import.meta.url`: the worker imports the module again from there. */
  readonly url: string;
  readonly title: string;
  readonly klass: string;
  readonly description: string;
  /** GstRank: from 64 (marginal) to 256 (primary), players choose the element by themselves. */
  readonly rank?: number;
  readonly finds?: TypeFinder;
  /**
   * Without this, an element is live if its input is, and its time is the pipeline's.
   * - `machine`: live waits and input times follow the machine's clock, which never stands still.
   * - `live`: it is a live source, which gives output by the pipeline's clock even with no input.
   *   Its timestamps must allow for `upstreamLatency`, which is not reported downstream.
   */
  readonly timing?: 'machine' | 'live';
  /**
   * Its one source pad carries its one sink pad's stream in another form, as a codec's does. So
   * upstream's stream identity, segments and tags pass through, and buffers keep their timestamps.
   * The processor still sees running times, and must give its output as the input comes.
   */
  readonly filter?: boolean;
  /**
   * The bytes of input and of heap that a live stream will need at once. They are touched before it
   * starts, since a virtual machine may supply new pages slower than a stream comes.
   */
  readonly liveMemory?: { readonly input: number; readonly heap: number };
  /** Gets its code compiled. A worker calls it as it loads, beside the pipeline's other workers. */
  readonly rehearse?: () => void;
  /** With no source pad it is a sink, and `Host.end` tells the pipeline that it has finished. */
  readonly pads: Readonly<Record<string, PadTemplate>>;
  readonly properties: P;
  readonly stats: S;
  /** Called at each start, with the properties as they are then. */
  create(host: Host, settings: SettingsOf<P>): Processor<StatsOf<S>>;
}

/** The properties of an element, as in `PropertiesOf<typeof rdd37mux>`. */
export type PropertiesOf<Definition extends ElementDefinition> = SettingsOf<
  Definition['properties']
>;

/** An element's module exports the result as its default. */
export function defineElement<const P extends Properties, const S extends Stats>(
  definition: ElementDefinition<P, S>,
): ElementDefinition<P, S> {
  return definition;
}

export function counter(blurb: string): { type: 'counter'; blurb: string } {
  return { type: 'counter', blurb };
}

/** A counter that rises when picture, sound or data is lost or altered. */
export function fault(
  label: string,
  blurb: string,
): { type: 'counter'; blurb: string; fault: string } {
  return { type: 'counter', blurb, fault: label };
}

export function gauge(blurb: string): { type: 'gauge'; blurb: string } {
  return { type: 'gauge', blurb };
}

export function text(blurb: string): { type: 'text'; blurb: string } {
  return { type: 'text', blurb };
}

export function defaultSettings<P extends Properties>(properties: P): SettingsOf<P> {
  const entries = Object.entries(properties).map(([name, property]) => [name, property.default]);
  return Object.fromEntries(entries) as SettingsOf<P>;
}

export function emptyStats<S extends Stats>(stats: S): StatsOf<S> {
  const entries = Object.entries(stats).map(([name, { type }]) => [name, type === 'text' ? '' : 0]);
  return Object.fromEntries(entries) as StatsOf<S>;
}

/** The name of the template that a pad comes from: `audio_%u` for `audio_2`. */
export function templateOf(definition: Pick<ElementDefinition, 'pads'>, pad: string): string {
  return pad in definition.pads ? pad : pad.replace(/\d+$/, '%u');
}

/** Imports an element's module. */
export async function loadElement(url: URL): Promise<ElementDefinition> {
  const { default: definition } = (await import(url.href)) as { default?: ElementDefinition };
  if (definition?.pads) return definition;
  throw new TypeError(`${url.href} must export defineElement({ … }) as its default`);
}

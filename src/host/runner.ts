/** Runs an element without GStreamer. The caller supplies the buffers, and the time. */
import { isDeepStrictEqual } from 'node:util';

import { Block } from '../memory/heap.js';
import { Refusal } from '../refusal.js';
import {
  defaultSettings,
  emptyStats,
  type ElementDefinition,
  type Properties,
  type SettingsOf,
  type Stats,
  type StatsOf,
} from './definition.js';
import type { Meta } from './metas.js';
import type { Host, OutputBuffer, Processor } from './processor.js';
import { deliver } from './run.js';
import { Structure } from './structure.js';

/** What goes with a buffer's bytes. Times are in nanoseconds. */
export interface BufferInfo {
  readonly time?: number | undefined;
  readonly duration?: number | undefined;
  readonly flags?: number | undefined;
  readonly metas?: readonly Meta[] | undefined;
}

export interface RunnerOptions<Settings> {
  /** The element's properties. */
  readonly settings?: Partial<Settings>;
  /** Makes the input live: move time on with `advanceTo`. */
  readonly live?: boolean;
  /** How long after its time a live buffer may arrive, as upstream would report it. */
  readonly upstreamLatency?: number;
  /** What each source pad must give, as a capsfilter would say: `{ src: 'application/x-rtp' }`. */
  readonly filters?: Readonly<Record<string, string>>;
  /** Makes the input a file of this many bytes. Push from wherever `onReadFrom` last said. */
  readonly inputSize?: number;
  /** The same, and lets the element `peek` at these bytes. */
  readonly file?: Uint8Array;

  /** `data` is valid only during the call: copy what you keep. */
  readonly onBuffer?: (pad: string, data: Uint8Array, info: BufferInfo) => void;
  readonly onCaps?: (pad: string, caps: Structure) => void;
  readonly onGap?: (pad: string, time: number, duration: number) => void;
  readonly onMessage?: (message: Structure) => void;
  readonly onWarning?: (text: string) => void;
  /** Given this, the element's clock is taken to be the one that `advanceTo` reads. */
  readonly onClockRate?: (rate: number) => void;
  readonly onDuration?: (duration: number) => void;
  readonly onReadFrom?: (offset: number) => void;
  readonly onRewind?: () => void;
  readonly onEnd?: () => void;
}

function satisfies(caps: Structure, filter: Structure): boolean {
  const agrees = ([field, value]: [string, unknown]): boolean =>
    caps.fields[field] === undefined || isDeepStrictEqual(caps.fields[field], value);
  return caps.name === filter.name && Object.entries(filter.fields).every(agrees);
}

class RunnerHost implements Host {
  now = 0;
  alarm = Infinity;
  latency = 0;
  /** How far running time has fallen behind `now`, and since when it has been standing. */
  lag = 0;
  heldSince: number | undefined;
  readonly playing = true;
  readonly live: boolean;
  readonly ownClock: boolean;
  readonly inputSize: number | undefined;
  readonly upstreamLatency: number;
  readonly baseTime = 0;
  private readonly warned = new Set<string>();

  constructor(private readonly options: RunnerOptions<unknown>) {
    this.live = options.live ?? false;
    this.inputSize = options.inputSize ?? options.file?.length;
    this.upstreamLatency = options.upstreamLatency ?? 0;
    this.ownClock = options.onClockRate !== undefined;
  }

  runningTime(time: number): number {
    return time - this.lag - (this.now - (this.heldSince ?? this.now));
  }

  preferredBy(pad: string): Structure | undefined {
    const filter = this.options.filters?.[pad];
    return filter === undefined ? undefined : Structure.parse(filter);
  }

  negotiate(pad: string, offer: readonly Structure[]): Structure {
    const filter = this.options.filters?.[pad];
    const caps = offer.find(
      (candidate) => !filter || satisfies(candidate, Structure.parse(filter)),
    );
    if (!caps) throw new Refusal(`Pad ${pad} has ${String(offer[0])}, not ${String(filter)}.`);
    this.options.onCaps?.(pad, caps);
    return caps;
  }

  push(pad: string, { data, stride, time, duration, flags, metas }: OutputBuffer): void {
    const size = stride ?? data.length;
    for (let at = 0; at < data.length; at += size) {
      this.options.onBuffer?.(pad, data.subarray(at, at + size), {
        time: time === undefined ? undefined : time + (at / size) * (duration ?? 0),
        duration,
        flags: at === 0 ? flags : 0,
        metas,
      });
    }
  }

  gap(pad: string, time: number, duration: number): void {
    this.options.onGap?.(pad, time, duration);
  }

  end(): void {
    this.options.onEnd?.();
  }

  wakeAt(time: number): void {
    this.alarm = Math.min(this.alarm, time);
  }

  setLatency(latency: number): void {
    this.latency = latency;
  }

  setClockRate(rate: number): void {
    this.options.onClockRate?.(rate);
  }

  setDuration(duration: number): void {
    this.options.onDuration?.(duration);
  }

  peek(offset: number, size: number): Uint8Array | undefined {
    return this.options.file?.subarray(offset, offset + size);
  }

  readFrom(offset: number): void {
    this.options.onReadFrom?.(offset);
  }

  rewind(): void {
    this.options.onRewind?.();
  }

  post(message: Structure): void {
    this.options.onMessage?.(message);
  }

  warn(cause: string, text: string): void {
    if (!this.warned.has(cause)) this.options.onWarning?.(text);
    this.warned.add(cause);
  }

  // These only mean something to a pipeline.
  readonly open = ignore;
  readonly noMorePads = ignore;
  readonly handOn = ignore;
  readonly gatherFor = ignore;
  readonly log = ignore;
}

function ignore(): void {
  return;
}

function checkSettings(name: string, properties: Properties, settings: object): void {
  for (const [key, value] of Object.entries(settings) as [string, unknown][]) {
    const property = properties[key];
    if (!property) throw new Refusal(`${name} has no property "${key}".`);
    if (property.type === 'enum' && !(String(value) in property.values)) {
      throw new Refusal(`${key} must be one of ${Object.keys(property.values).join(', ')}.`);
    }
    if ('min' in property && !(Number(value) >= property.min && Number(value) <= property.max)) {
      throw new Refusal(`${key} must be from ${property.min} to ${property.max}.`);
    }
  }
}

/** One running element. Its methods throw a Refusal where a pipeline would get an error. */
export class Runner<P extends Properties = Properties, S extends Stats = Stats> {
  private readonly host: RunnerHost;
  private readonly processor: Processor<StatsOf<S>>;
  private readonly pads = new Set<string>();

  constructor(
    private readonly definition: ElementDefinition<P, S>,
    options: RunnerOptions<SettingsOf<P>> = {},
  ) {
    const { name, properties, pads } = definition;
    checkSettings(name, properties, options.settings ?? {});
    this.host = new RunnerHost({ live: definition.timing === 'live', ...options });
    this.processor = definition.create(this.host, {
      ...defaultSettings(properties),
      ...options.settings,
    });
    for (const [pad, { always, direction }] of Object.entries(pads)) {
      if (always && direction === 'sink') this.addPad(pad);
    }
    if (definition.timing === 'live') this.host.wakeAt(0);
  }

  get stats(): StatsOf<S> {
    return this.processor.stats?.() ?? emptyStats(this.definition.stats);
  }

  /** The latency that the element would report to a live pipeline. */
  get latency(): number {
    return this.host.latency;
  }

  /** Requests a sink pad. Using a pad does so too. */
  addPad(pad: string): this {
    if (!this.pads.has(pad)) this.processor.padAdded?.(pad);
    this.pads.add(pad);
    return this;
  }

  setCaps(pad: string, caps: string | Structure): this {
    this.addPad(pad);
    this.processor.caps?.(pad, typeof caps === 'string' ? Structure.parse(caps) : caps);
    return this;
  }

  /** With a `stride`, `data` is a run of datagrams of that size. */
  push(
    pad: string,
    data: Uint8Array,
    { time, duration, flags = 0, metas = [], stride = 0 }: BufferInfo & { stride?: number } = {},
  ): void {
    this.addPad(pad);
    const block = Block.copyOf(data);
    try {
      const keep = (): Block => block.retain();
      const buffer = { data: block.bytes, time, duration, flags, metas, keep };
      deliver(this.processor, pad, buffer, stride);
    } finally {
      block.release();
    }
    this.advance();
  }

  /** Says that a pad has nothing for this stretch of time. */
  gap(pad: string, time: number, duration: number): void {
    this.addPad(pad);
    this.processor.gap?.(pad, time, duration);
    this.advance();
  }

  /** Moves time on, waking the element wherever it asked to be. */
  advanceTo(time: number): void {
    const { host } = this;
    while (host.alarm <= time) {
      host.now = Math.max(host.alarm, host.now + 1000);
      this.advance();
    }
    host.now = Math.max(host.now, time);
  }

  /** For `timing: 'machine'`: stops the pipeline's clock, or lets it go on, as a card may. */
  holdClock(held: boolean): void {
    const { host } = this;
    host.lag = host.now - host.runningTime(host.now);
    host.heldSince = held ? host.now : undefined;
  }

  /** Seeks by time, as downstream may once the element has given a duration. */
  seek(start: number, stop?: number): void {
    this.processor.seek?.(start, stop);
    this.advance();
  }

  /** Ends one pad, or all of them. */
  end(pad?: string): void {
    for (const name of pad ? [pad] : this.pads) this.processor.end(name);
    this.advance();
  }

  /** Frees the element's memory, which the garbage collector cannot. */
  close(): void {
    this.processor.close?.();
  }

  private advance(): void {
    this.host.alarm = Infinity;
    this.processor.advance?.();
  }
}

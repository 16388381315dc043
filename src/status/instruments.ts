/** Which elements of a pipeline the status reads, and what it calls their statistics. */
import { ELEMENTS } from '../elements.js';
import { counter, fault, gauge, type Stat, type Stats } from '../host/definition.js';
import type { Fields } from '../host/structure.js';
import { Pipeline, type Element, type Link } from '../pipeline/pipeline.js';
import type { Role } from './status.js';

const SOCKETS = ['socket0', 'socket1'];

/** Summed over the paths. A drop or an error need not mean a loss: FEC or the other path may mend it. */
const SOCKET_STATS: Stats = {
  'kernel-drops': counter("Datagrams dropped because a socket's buffer was full"),
  'send-errors': counter('Datagrams that could not be sent'),
  'sent-late': fault('late datagrams', 'Datagrams that left over 100 ms after their time'),
};

/** Stock elements whose `stats` tell of losses. */
const STOCK_STATS: Readonly<Record<string, Stats>> = {
  decklinkvideosink: { dropped: fault('late frames', 'Frames that reached the card too late') },
};

/** The name given to a card's source. */
const CARD = 'capture';

const DELAY = gauge('The delay that this end of the link adds, in ms');

export interface Reading {
  readonly stats: Fields;
  /** Of each path's socket. SRT has none. */
  readonly sockets: readonly Fields[];
}

interface Instrument {
  readonly name: string;
  /** Goes before each of its fields. */
  readonly prefix: string;
  readonly stats: Stats;
}

/** Of a second sender or receiver, which records or replays, only the faults are of interest. */
function statsOfHelper(factory: string): Stats | undefined {
  const stats = ELEMENTS.find(({ name }) => name === factory)?.stats ?? STOCK_STATS[factory];
  const carries = stats?.packets !== undefined;
  const named = Object.entries(stats ?? {})
    .filter(([, stat]) => !carries || stat.fault)
    .map(([field, stat]): [string, Stat] => [
      field,
      stat.fault ? { ...stat, fault: `${stat.fault} in ${factory}` } : stat,
    ]);
  return named.length > 0 ? Object.fromEntries(named) : undefined;
}

export class Instruments {
  /** The pipeline to play, in which all that is read has a name. */
  readonly pipeline: Pipeline;
  /** By the names that `read` gives. */
  readonly definitions: Stats;
  readonly expectsVideo: boolean;
  /** Of each path. */
  readonly addresses: readonly string[];
  private readonly instruments: Instrument[] = [];
  private readonly card = { signal: 0, losses: 0 };

  /** The sender or receiver is the element named `role`. With `watch`, it posts its content. */
  constructor(original: Pipeline, role: Role, stats: Stats, watch: boolean) {
    const prepare = (link: Link): Link => {
      if (typeof link === 'string') return link;
      if (link.factory === 'decklinkvideosrc')
        return { ...link, properties: { ...link.properties, name: CARD } };
      if (link.properties.name !== role) return this.addHelper(link);
      this.instruments.unshift({ name: role, prefix: '', stats });
      return watch ? { ...link, properties: { ...link.properties, watch } } : link;
    };
    const { chains, elements } = original;
    this.pipeline = new Pipeline(
      chains.map((each) => ({ ...each, links: each.links.map(prepare) })),
    );

    const fields = this.instruments.flatMap(({ prefix, stats: own }) =>
      Object.entries(own).map(([field, stat]): [string, Stat] => [prefix + field, stat]),
    );
    this.definitions = { ...Object.fromEntries(fields), ...SOCKET_STATS, 'link-delay': DELAY };
    this.expectsVideo = chains.some(({ links }) => links.includes(`${role}.video`));
    this.addresses = elements
      .filter(({ properties }) => SOCKETS.includes(String(properties.name)))
      .map(({ properties: { host, address = host, port } }) =>
        String(address).includes(':')
          ? `[${String(address)}]:${String(port)}`
          : [address, port].join(':'),
      );
  }

  /** Counters of one name are summed. `statsOf` gives the `stats` of an element by its name. */
  read(statsOf: (name: string) => Fields | undefined): Reading {
    const stats: Record<string, Fields[string]> = {};
    const add = (field: string, value: Fields[string]): void => {
      if (value !== undefined) stats[field] = Number(stats[field] ?? 0) + Number(value);
    };
    for (const { name, prefix, stats: definitions } of this.instruments) {
      const values = statsOf(name) ?? {};
      for (const [field, { type }] of Object.entries(definitions)) {
        if (type === 'counter') add(prefix + field, values[field]);
        else stats[prefix + field] ??= values[field];
      }
      if ('delay' in definitions) add('link-delay', values.delay);
    }

    const sockets = SOCKETS.map(statsOf).filter((socket) => socket !== undefined);
    for (const socket of sockets)
      for (const field of Object.keys(SOCKET_STATS)) add(field, socket[field]);
    const card = statsOf(CARD);
    if (card) Object.assign(stats, this.signalOf(card, stats));
    return { stats, sockets };
  }

  /** Stock converters and encoders drop the GAP flag by which the sender knows of a lost signal. */
  private signalOf(card: Fields, sender: Fields): Fields {
    const signal = Number(card.signal);
    if (signal < this.card.signal) this.card.losses++;
    this.card.signal = signal;
    return {
      signal: Math.min(signal, Number(sender.signal)),
      'signal-losses': Math.max(this.card.losses, Number(sender['signal-losses'])),
    };
  }

  private addHelper(element: Element): Element {
    const { factory, properties } = element;
    const stats = statsOfHelper(factory);
    if (!stats) return element;
    const name = String(properties.name ?? `${factory}_${this.instruments.length}`);
    this.instruments.push({ name, prefix: `${factory}-`, stats });
    return { factory, properties: { ...properties, name } };
  }
}

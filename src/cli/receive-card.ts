/**
 * `sdi-ts receive --output decklink`. A card's sink cannot change its mode, so for each new format
 * the whole pipeline is started anew.
 */
import { Structure } from '../host/structure.js';
import { carriesAllPackets, modeOf } from '../pipeline/decklink.js';
import { describeFormat, parseFormat, type Format } from '../pipeline/format.js';
import { MAPPINGS, type Mapping } from '../pipeline/mapping.js';
import { AFD_LINE, CARD_NAME, noModeFor } from '../pipeline/playout.js';
import type { ReceiveOptions } from '../pipeline/receive.js';
import { isWide } from '../st2038/aspect.js';
import { rasterOf } from '../sync/raster.js';
import { MILLISECOND } from '../time.js';
import { Failure } from './exit.js';
import type { Link, LinkListener } from './link.js';
import type { Player } from './player.js';

export type CardPlan = ReceiveOptions & { readonly format: Format };

/** In ms. The sink refuses caps that are still on their way when its mode's shape changes. */
const CAPS_MARGIN = 20;
const SHAPE_SETTLES = 1000;

class Reopening extends Error {
  constructor(readonly changes: Partial<CardPlan>) {
    super('The card must be opened again');
  }
}

function formatOf(caps: Structure): Format {
  return {
    width: caps.number('width') ?? 0,
    height: caps.number('height') ?? 0,
    interlaced: caps.string('interlace-mode') === 'interleaved',
    rate: caps.fraction('framerate') ?? { numerator: 0, denominator: 1 },
  };
}

/** The mapping that a receiver's complaint says the stream has. */
function mappingNamedIn(text: string): Mapping | undefined {
  const mappings = Object.keys(MAPPINGS) as Mapping[];
  return mappings.find((mapping) => text.includes(`Use ${MAPPINGS[mapping].receiver.name} for it`));
}

/** Keeps the card's settings in step with the stream, for one pipeline. */
class CardKeeper implements LinkListener {
  readonly urgent = true;
  private afd: boolean | undefined;
  private shape: { readonly wide: boolean; readonly at: number; isSet?: true } | undefined;

  constructor(
    private readonly link: Link,
    private readonly plan: CardPlan,
    private readonly mayChangeMapping: boolean,
    private readonly listener: LinkListener,
  ) {}

  // The link spreads its listener, so these must be its own properties.
  readonly message = (message: Structure): void => {
    if (message.name === 'afd') this.afd = message.fields.present === true;
    else if (message.name === 'input-format') this.follow(message);
    else this.listener.message?.(message);
  };

  readonly warning = (text: string): void => {
    const reopening = this.reopeningFor(text);
    if (reopening) throw reopening;
    if (!text.includes('which the output does not take')) this.listener.warning?.(text);
  };

  readonly tick = (player: Player): boolean => {
    const { plan, afd, shape } = this;
    if (afd !== undefined && !carriesAllPackets(plan))
      player.set(CARD_NAME, 'afd-bar-line', afd ? AFD_LINE : 0);
    this.afd = undefined;

    // The sink takes the AFD packet's 16:9 flag from its mode.
    if (shape && !shape.isSet && performance.now() >= shape.at) {
      player.set(CARD_NAME, 'mode', modeOf(plan.format, shape.wide) ?? '');
      shape.isSet = true;
    }
    return Boolean(this.listener.tick?.(player));
  };

  /** What mends the trouble that this error or warning tells of, if anything does. */
  reopeningFor(text: string): Reopening | undefined {
    const { shape } = this;
    const mapping = this.mayChangeMapping ? mappingNamedIn(text) : undefined;
    if (mapping) return new Reopening({ mapping });
    const followsShape = shape?.isSet && performance.now() < shape.at + SHAPE_SETTLES;
    const wasRefused = followsShape && shape.wide !== Boolean(this.plan.widescreen);
    return wasRefused && text.includes('format')
      ? new Reopening({ widescreen: shape.wide })
      : undefined;
  }

  private follow(message: Structure): void {
    const { plan, link } = this;
    const caps = Structure.parse(message.string('caps') ?? '');
    const format = formatOf(caps);
    if (message.fields.taken === true) {
      const wait = (message.number('queued') ?? 0) / MILLISECOND + CAPS_MARGIN;
      this.shape = { wide: isWide(caps), at: performance.now() + wait };
      return;
    }

    const convert = rasterOf(caps) ? plan.convert : true;
    if (!modeOf(format))
      link.warn(`${noModeFor(format)} The card shows black until the format changes.`);
    else if (modeOf(format) !== modeOf(plan.format) || convert !== plan.convert)
      throw new Reopening({ format, convert, widescreen: isWide(caps) });
    else link.warn(`The card does not take ${String(caps)}, and shows black.`);
  }
}

/** The first plan. AFD is turned on when the stream turns out to have it. */
export function planFor(options: ReceiveOptions, found: Format | undefined): CardPlan {
  const format = options.format ?? found;
  if (format === undefined) {
    throw new Failure(
      'The stream does not say its video format, and a card needs one. Give it with --format.',
    );
  }
  return {
    ...options,
    afd: false,
    format: typeof format === 'string' ? parseFormat(format) : format,
  };
}

/** `play` runs one pipeline. Resolves when the link has ended. */
export async function keepCardOpen(
  link: Link,
  first: CardPlan,
  mayChangeMapping: boolean,
  listener: LinkListener,
  play: (options: ReceiveOptions, listener: LinkListener) => Promise<void>,
): Promise<void> {
  for (let plan = first; !link.finished;) {
    const keeper = new CardKeeper(link, plan, mayChangeMapping, listener);
    try {
      await play(plan, keeper);
      return;
    } catch (error) {
      const reopening = error instanceof Failure ? keeper.reopeningFor(error.message) : error;
      if (!(reopening instanceof Reopening)) throw error;
      plan = { ...plan, ...reopening.changes };
      link.note(
        `Opening the card again, for ${describeFormat(plan.format)} in ${MAPPINGS[plan.mapping].title}`,
      );
    }
  }
}

/**
 * While a receiver for a card waits for its first stream, it starts the workers of each mapping's
 * pipeline, which takes longer than all else. The stream then only has to say which, and its format.
 */
import { threadsOf } from '../pipeline/codec.js';
import { modeOf } from '../pipeline/decklink.js';
import { parseFormat } from '../pipeline/format.js';
import { MAPPINGS, type Mapping } from '../pipeline/mapping.js';
import { capsOf, CARD_NAME, FORMAT_NAME } from '../pipeline/playout.js';
import { receivePipeline, type ReceiveOptions } from '../pipeline/receive.js';
import { Refusal } from '../refusal.js';
import type { Link, Prepared } from './link.js';
import { planFor } from './receive-card.js';

/** In ms. A stream that is already there shows its tables sooner than this. */
const GRACE = 300;

/** These have more to do than to load. A live source would be stopped again as its pipeline starts. */
const SLOW_WORKERS = ['receiver', 'decoder'];
const WORKERS = ['sync', ...SLOW_WORKERS];

export class Standby {
  private readonly prepared = new Map<Mapping, Prepared>();
  private readonly steps = this.warmUp();
  private waitingSince: number | undefined;

  /** Without a `mapping` in the options, it prepares for both. */
  constructor(
    private readonly link: Link,
    private readonly options: Omit<ReceiveOptions, 'mapping'> & { readonly mapping?: Mapping },
  ) {}

  /**
   * Call while nothing has come. The first call lets the workers of the mapping that is slower to
   * start load. Each later one waits for one worker at most, so that a stream is noticed soon.
   */
  wait(): void {
    if (performance.now() - (this.waitingSince ?? -Infinity) > GRACE) this.steps.next();
    this.waitingSince ??= performance.now();
  }

  /** The pipeline for the first plan, if one was prepared. The others are stopped. */
  take(plan: ReceiveOptions): Prepared | undefined {
    const { mapping, program, format } = plan;
    const mode = typeof format === 'object' && modeOf(format);
    const fits =
      program === this.options.program &&
      (mapping === 'rdd37' || threadsOf(plan) === threadsOf({ mapping }));
    const chosen = mode && fits ? this.prepared.get(mapping) : undefined;
    if (chosen && mode) {
      this.prepared.delete(mapping);
      chosen.player.set(CARD_NAME, 'mode', mode);
      chosen.player.set(FORMAT_NAME, 'caps', capsOf(format));
    }
    this.close();
    return chosen;
  }

  close(): void {
    for (const { player } of this.prepared.values()) player.stop();
    this.prepared.clear();
  }

  private *warmUp(): Generator<void> {
    const { link, options } = this;
    for (const mapping of options.mapping ? [options.mapping] : (['tr07', 'rdd37'] as const)) {
      const pipeline = (): Prepared =>
        link.prepare(
          receivePipeline(planFor({ ...options, mapping }, parseFormat('pal'))),
          MAPPINGS[mapping].receiver,
        );
      try {
        this.prepared.set(mapping, pipeline());
      } catch (error) {
        // What this machine lacks for a mapping is said if a stream of it comes.
        if (!(error instanceof Refusal)) throw error;
      }
      const player = this.prepared.get(mapping)?.player;
      for (const name of WORKERS) player?.startEarly(name, 'READY');
      for (const name of SLOW_WORKERS) {
        yield;
        player?.startEarly(name, 'PAUSED');
      }
      yield;
    }
  }
}

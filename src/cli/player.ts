/** Plays one pipeline in this process, and ends it cleanly. */
import { setTimeout as sleep } from 'node:timers/promises';

import { loadGst } from '../host/node-gtk.js';
import { statsOf } from '../host/stats.js';
import { Structure, type Fields } from '../host/structure.js';
import { Refusal } from '../refusal.js';
import { Failure } from './exit.js';
import { explain } from './explain.js';
import { endRepeaters } from './graph.js';

type Gst = ReturnType<typeof loadGst>;
type Bin = InstanceType<Gst['Pipeline']>;
type Message = InstanceType<Gst['Message']>;

/** In ms. The bus is polled, which leaves Node's event loop free for signals and metrics. */
const POLL_INTERVAL = { quick: 20, settled: 100 };
const SETTLING = 10_000;
const LONGEST_DRAIN = 10_000;
const HURRIED_DRAIN = 1000;

export interface Listener {
  started?(): void;
  warning(text: string): void;
  message?(message: Structure): void;
  /** Called 10 to 50 times a second. Return true to end the pipeline. */
  tick?(): boolean;
  /** It must hear of messages within a frame or so, at the cost of some CPU. */
  readonly urgent?: true;
  /** There is no file to finish, so what has not drained in a moment is dropped. */
  readonly hurried?: boolean;
}

export class Player {
  private readonly Gst = loadGst();
  private readonly pipeline: Bin;
  /** Each is linked to a pad that has been ended, and would unlink it if it were collected. */
  private readonly stubs: unknown[] = [];
  private drainingSince: number | undefined;

  constructor(description: string) {
    const { Gst } = this;
    try {
      const parsed = Gst.parseLaunchFull(description, null, Gst.ParseFlags.FATAL_ERRORS);
      if (parsed instanceof Gst.Pipeline) this.pipeline = parsed;
      else (this.pipeline = new Gst.Pipeline()).add(parsed);
    } catch (error) {
      throw new Refusal(
        `The pipeline cannot be built: ${(error as Error).message}. gst-inspect-1.0 lists elements and their properties.`,
      );
    }
  }

  /** An element's `stats`, if there is one of this name. A card's source has only its `signal`. */
  stats(name: string): Fields | undefined {
    const element = this.pipeline.getByName(name);
    if (!element) return undefined;
    return 'signal' in element ? { signal: Number(element.signal) } : statsOf(element);
  }

  /** Changes a property of a running element, as gst-launch-1.0 would read it. */
  set(name: string, property: string, value: string | number): void {
    const element = this.pipeline.getByName(name);
    if (element) this.Gst.utilSetObjectArg(element, property, String(value));
  }

  /**
   * Starts one element ahead of `play`; call that or `stop` afterwards. For READY its worker only
   * begins to load, and for PAUSED it is waited for.
   */
  startEarly(name: string, state: 'READY' | 'PAUSED'): void {
    this.pipeline.getByName(name)?.setState(this.Gst.State[state]);
  }

  stop(): void {
    this.pipeline.setState(this.Gst.State.NULL);
  }

  /** Resolves at the end of the stream, and throws a Failure for an error. */
  async play(listener: Listener, atEnd?: () => void): Promise<void> {
    const { Gst, pipeline } = this;
    const began = performance.now();
    try {
      const started = pipeline.setState(Gst.State.PLAYING) !== Gst.StateChangeReturn.FAILURE;
      if (started) listener.started?.();
      while (!this.readBus(listener)) {
        if (!started) throw new Failure('The pipeline did not start. GST_DEBUG=2 shows why.');
        const draining = performance.now() - (this.drainingSince ?? Infinity);
        if (listener.hurried && draining > HURRIED_DRAIN) break;
        if (draining > LONGEST_DRAIN)
          throw new Failure('The pipeline did not drain in time, so a file may lack its end.');
        if (listener.tick?.()) this.drain();
        const isBusy = listener.urgent ?? (draining >= 0 || performance.now() - began < SETTLING);
        await sleep(POLL_INTERVAL[isBusy ? 'quick' : 'settled']);
      }
      atEnd?.();
    } finally {
      this.stop();
    }
  }

  private drain(): void {
    const { Gst, pipeline } = this;
    if (this.drainingSince !== undefined) return;
    this.drainingSince = performance.now();
    endRepeaters(pipeline);
    pipeline.sendEvent(Gst.Event.newEos());

    // A branch for a stream that never came would wait for its end for ever.
    for (let pad; (pad = pipeline.findUnlinkedPad(Gst.PadDirection.SINK));) {
      const stub = Gst.Pad.new(null, Gst.PadDirection.SRC);
      if (stub.linkFull(pad, Gst.PadLinkCheck.NOTHING) !== Gst.PadLinkReturn.OK) break;
      this.stubs.push(stub);
      pad.sendEvent(Gst.Event.newEos());
    }
  }

  /** Returns whether the stream has ended. */
  private readBus(listener: Listener): boolean {
    const { Gst, pipeline } = this;
    const { ERROR, WARNING, EOS, ELEMENT, LATENCY, CLOCK_LOST } = Gst.MessageType;
    const wanted = [ERROR, WARNING, EOS, ELEMENT, LATENCY, CLOCK_LOST].reduce(
      (all, type) => all | type,
    );
    const messages: Message[] = [];
    for (let message; (message = pipeline.getBus()?.popFiltered(wanted));) messages.push(message);

    // Whatever else came with an error is only noise beside it.
    const error = messages.find(({ type }) => type === ERROR);
    if (error) throw new Failure(explain(error, pipeline));

    for (const message of messages) {
      if (message.type === WARNING) listener.warning(explain(message, pipeline));
      else if (message.type === ELEMENT)
        listener.message?.(Structure.parse(message.getStructure()?.toString() ?? 'empty'));
      else if (message.type === LATENCY) pipeline.recalculateLatency();
      else if (message.type === CLOCK_LOST)
        for (const state of [Gst.State.PAUSED, Gst.State.PLAYING]) pipeline.setState(state);
    }
    return messages.some(({ type }) => type === EOS);
  }
}

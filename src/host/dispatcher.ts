/** Inside a worker: turns each batch of the host's records into calls on the processor. */
import { touch, view, type Holder } from '../memory/heap.js';
import { HEAP, INBOX, INPUT } from '../memory/layout.js';
import { moveWindow } from '../memory/sharing.js';
import { Refusal } from '../refusal.js';
import { IncomingRecord, Kind, tick, type Channel } from './channel.js';
import {
  defaultSettings,
  type ElementDefinition,
  type SettingsOf,
  type Properties,
} from './definition.js';
import { InputFile } from './input-file.js';
import { statsStructure } from './manifest.js';
import { parseMeta, type Meta } from './metas.js';
import type { InputBuffer, Processor } from './processor.js';
import { deliver } from './run.js';
import { Structure } from './structure.js';
import { WorkerHost } from './worker-host.js';

const STATS_INTERVAL_MS = 90;
const NO_METAS: readonly Meta[] = [];

/** The host's memory behind one batch, which goes back when nothing in it is kept. */
class Batch implements Holder {
  private holders = 1;

  constructor(
    private readonly loan: number,
    private readonly channel: Channel,
  ) {}

  retain(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders === 0) this.channel.add({ kind: Kind.return, loan: this.loan });
  }
}

class BatchedBuffer implements InputBuffer {
  readonly data: Uint8Array;
  readonly time: number | undefined;
  readonly duration: number | undefined;
  readonly flags: number;

  constructor(
    record: IncomingRecord,
    readonly metas: readonly Meta[],
    private readonly batch: Batch,
  ) {
    this.data = view(record.address, record.size);
    const { time } = record;
    this.time = time === undefined ? undefined : time - tick.lead;
    this.duration = record.duration;
    this.flags = record.flags;
  }

  keep(): Batch {
    return this.batch.retain();
  }
}

export class Dispatcher {
  private readonly host: WorkerHost;
  private readonly record = new IncomingRecord();
  private readonly sinks = new Map<number, { name: string; paused: boolean }>();
  private processor: Processor | undefined;
  private statsDue = 0;

  constructor(
    private readonly definition: ElementDefinition,
    private readonly channel: Channel,
  ) {
    this.host = new WorkerHost(definition, channel);
    this.host.onEnd = () => {
      this.host.log('info', `At the end: ${JSON.stringify(this.processor?.stats?.())}`);
      this.publishStats();
    };
  }

  /** Waits for a batch and deals with it. */
  takeTurn(): void {
    const count = this.channel.receive();
    try {
      this.dispatch(count);
      this.processor?.advance?.();
      this.updatePauses();
      if (performance.now() >= this.statsDue) this.publishStats();
    } catch (error) {
      this.report(error);
    }
    this.host.endTurn();
  }

  private dispatch(count: number): void {
    const { record, host } = this;
    moveWindow(tick.window);
    host.beginTurn();
    const batch = new Batch(tick.loan, this.channel);
    let metas = NO_METAS;

    for (let index = 0; index < count; index++) {
      const { kind } = record.moveTo(INBOX, index);
      const pad = this.sinks.get(record.pad)?.name ?? '';
      if (kind === Kind.buffer) {
        const buffer = new BatchedBuffer(record, metas, batch);
        if (this.processor && host.rereads === 0)
          deliver(this.processor, pad, buffer, record.stride);
        metas = NO_METAS;
      } else if (kind === Kind.return) {
        host.takeBack(record.loan);
      } else if (kind === Kind.meta) {
        metas = [...metas, parseMeta(record.text)];
      } else if (kind === Kind.gap) {
        this.processor?.gap?.(pad, (record.time ?? 0) - tick.lead, record.duration ?? 0);
      } else {
        this.control(Structure.parse(record.text));
      }
    }
    batch.release();
  }

  private control(control: Structure): void {
    const { processor } = this;
    if (!processor) {
      const settings = { ...defaultSettings(this.definition.properties), ...control.fields };
      this.processor = this.definition.create(this.host, settings as SettingsOf<Properties>);
      if (this.processor.run) this.host.command('takes-runs');
      return;
    }

    const number = control.number('pad') ?? 0;
    const pad = this.sinks.get(number)?.name ?? control.string('name') ?? '';
    switch (control.name) {
      case 'pad-added':
        this.sinks.set(number, { name: pad, paused: false });
        processor.padAdded?.(pad);
        break;
      case 'pad-removed':
        this.sinks.delete(number);
        processor.padRemoved?.(pad);
        break;
      case 'caps':
        processor.caps?.(pad, Structure.parse(control.string('caps') ?? ''));
        break;
      case 'flush':
        processor.flush?.(pad, control.fields.whole === true);
        break;
      case 'eos':
        if (this.host.rereads === 0) processor.end(pad);
        break;
      case 'seek':
        processor.seek?.(control.number('start') ?? 0, control.number('stop'));
        break;
      case 'warm-up':
        touch(INPUT, this.definition.liveMemory?.input ?? 0);
        touch(HEAP, this.definition.liveMemory?.heap ?? 0);
        break;
      case 'input-uri':
        this.host.inputFile = new InputFile(control.string('uri') ?? '');
        break;
      case 'reread':
        this.host.rereads--;
        break;
      case 'reconfigure':
        processor.reconfigure?.(this.host.sources[number] ?? '');
        break;
    }
  }

  private updatePauses(): void {
    for (const [number, sink] of this.sinks) {
      const paused = this.processor?.wants?.(sink.name) === false;
      if (paused !== sink.paused)
        this.channel.add({ kind: Kind.pause, pad: number, flags: Number(paused) });
      sink.paused = paused;
    }
  }

  private publishStats(): void {
    this.statsDue = performance.now() + STATS_INTERVAL_MS;
    const stats = this.processor?.stats?.();
    if (stats)
      this.host.command('stats', { body: statsStructure(this.definition, stats).toString() });
  }

  private report(error: unknown): void {
    if (error instanceof Refusal) {
      this.host.command('refusal', { text: error.message });
    } else {
      const stack = error instanceof Error ? error.stack : undefined;
      this.host.command('exception', {
        text: `${this.definition.name} failed: ${String(error)}`,
        stack,
      });
    }
  }
}

/** The Host that a processor sees inside a worker: each call becomes a record for the C side. */
import { Block, type Holder } from '../memory/heap.js';
import { MIB, REPLY } from '../memory/layout.js';
import { Refusal } from '../refusal.js';
import { Channel, IncomingRecord, Kind, tick } from './channel.js';
import { templateOf, type ElementDefinition } from './definition.js';
import type { InputFile } from './input-file.js';
import { metaToString } from './metas.js';
import type { Host, LogLevel, OutputBuffer, PadOptions } from './processor.js';
import { double, Structure, type Fields } from './structure.js';

/** GstDebugLevel. */
const LEVELS: Record<LogLevel, number> = { info: 4, debug: 5, log: 6 };

/** Output is handed on in portions of about this size, so that it leaves while still in cache. */
const PORTION = 2 * MIB;

/**
 * In ms. Handing over wakes a chain of threads, so a processor that asks often is made to wait: this
 * long at first, and then twice as long each time, since what it has given keeps downstream busy.
 */
const HAND_ON_INTERVAL = { first: 0.3, most: 2.4 };

export class WorkerHost implements Host {
  live = false;
  playing = false;
  now = 0;
  upstreamLatency = 0;
  ownClock = false;

  /** Calls of `readFrom` that the host has yet to confirm. Until it has, input is stale. */
  rereads = 0;

  inputFile: InputFile | undefined;

  /** Called before the streams end. */
  onEnd: (() => void) | undefined;

  /** Source pads by number: first those that are always there. */
  readonly sources: string[];

  private readonly loans: (Holder | undefined)[] = [];
  private readonly spareLoans: number[] = [];
  private readonly warned = new Set<string>();
  private alarm = Infinity;
  private gather = 0;
  private unsentBytes = 0;
  private nextHandOn = 0;
  private handOnInterval = 0;

  constructor(
    private readonly definition: ElementDefinition,
    private readonly channel: Channel,
  ) {
    this.sources = Object.entries(definition.pads)
      .filter(([, pad]) => pad.always && pad.direction === 'src')
      .map(([name]) => name);
  }

  get inputSize(): number | undefined {
    return tick.inputSize;
  }

  get baseTime(): number {
    return tick.baseTime;
  }

  beginTurn(): void {
    this.live = tick.live;
    this.playing = tick.playing;
    this.ownClock = tick.ownClock;
    this.now = tick.now;
    this.upstreamLatency = tick.latency;
    this.alarm = Infinity;
    this.nextHandOn = 0;
    this.handOnInterval = HAND_ON_INTERVAL.first;
  }

  endTurn(): void {
    this.channel.add({ kind: Kind.done, time: this.alarm, duration: this.gather });
    this.channel.send();
    this.unsentBytes = 0;
  }

  /** Downstream is done with a buffer. */
  takeBack(loan: number): void {
    this.loans[loan]?.release();
    this.loans[loan] = undefined;
    this.spareLoans.push(loan);
  }

  command(name: string, fields: Fields = {}, pad = 0): void {
    if (this.channel.crowded) this.handOver();
    this.channel.addText(Kind.control, pad, new Structure(name, fields).toString());
  }

  runningTime(time: number): number {
    return time + tick.lead;
  }

  open(pad: string, { caps, sparse = false }: PadOptions = {}): void {
    const template = templateOf(this.definition, pad);
    if (this.definition.pads[template]?.direction !== 'src') {
      throw new Error(`${this.definition.name} defines no source pad ${pad}`);
    }
    if (!this.sources.includes(pad)) this.sources.push(pad);
    this.command(
      'open',
      { name: pad, template, sparse, caps: caps?.toString() },
      this.numberOf(pad),
    );
  }

  noMorePads(): void {
    this.command('no-more-pads');
  }

  preferredBy(pad: string): Structure | undefined {
    this.command('ask-downstream', {}, this.numberOf(pad));
    const caps = this.handOver()?.string('caps');
    return caps === undefined ? undefined : Structure.parse(caps);
  }

  negotiate(pad: string, offer: readonly Structure[]): Structure {
    this.command('negotiate', { caps: offer.join('; ') }, this.numberOf(pad));
    const answer = this.handOver();
    const agreed = answer?.string('caps');
    if (agreed) return Structure.parse(agreed);

    const plain = (caps = ''): string => caps.replace(/=\(\w+\)/g, '=').slice(0, 400);
    throw new Refusal(
      `Pad ${pad} has ${plain(offer[0]?.toString())}, but downstream takes only ` +
        `${plain(answer?.string('wanted'))}. Put a converter between them, or change the caps.`,
    );
  }

  push(
    pad: string,
    { data, block, metas = [], stride, time, duration, flags }: OutputBuffer,
  ): void {
    const number = this.numberOf(pad);
    if (this.unsentBytes >= PORTION || this.channel.crowded) this.handOver();

    const copy = block ? undefined : Block.copyOf(data);
    const loan = this.spareLoans.pop() ?? this.loans.length;
    const address = copy?.address ?? data.byteOffset;
    this.loans[loan] = copy ?? block?.retain();

    for (const meta of metas) this.channel.addText(Kind.meta, number, metaToString(meta));
    const size = data.length;
    this.channel.add({
      kind: Kind.buffer,
      pad: number,
      address,
      size,
      stride,
      time,
      duration,
      flags,
      loan,
    });
    this.unsentBytes += size;
  }

  gap(pad: string, time: number, duration: number): void {
    if (this.channel.crowded) this.handOver();
    this.channel.add({ kind: Kind.gap, pad: this.numberOf(pad), time, duration });
  }

  handOn(): void {
    if (this.unsentBytes === 0 || performance.now() < this.nextHandOn) return;
    this.handOver();
    this.nextHandOn = performance.now() + this.handOnInterval;
    this.handOnInterval = Math.min(2 * this.handOnInterval, HAND_ON_INTERVAL.most);
  }

  end(): void {
    this.onEnd?.();
    this.command('eos');
  }

  wakeAt(time: number): void {
    this.alarm = Math.min(this.alarm, time);
  }

  gatherFor(duration: number): void {
    this.gather = duration;
  }

  setLatency(latency: number): void {
    this.command('latency', { value: double(latency) });
  }

  setClockRate(rate: number): void {
    this.command('clock-rate', { value: double(rate) });
  }

  setDuration(duration: number): void {
    this.command('duration', { value: double(duration) });
  }

  peek(offset: number, size: number): Uint8Array | undefined {
    return this.inputFile?.read(offset, size, this.inputSize ?? Infinity);
  }

  readFrom(offset: number): void {
    this.rereads++;
    this.command('read-from', { value: double(offset) });
  }

  rewind(): void {
    this.command('rewind');
  }

  post(message: Structure): void {
    this.command('message', { body: message.toString() });
  }

  warn(cause: string, text: string): void {
    if (this.warned.has(cause)) return;
    this.warned.add(cause);
    this.command('warning', { text });
  }

  log(level: LogLevel, text: string): void {
    if (LEVELS[level] <= tick.logLevel) this.command('log', { level: double(LEVELS[level]), text });
  }

  private numberOf(pad: string): number {
    const number = this.sources.indexOf(pad);
    if (number < 0) throw new Error(`Pad ${pad} has not been opened`);
    return number;
  }

  /** Has the host act on the outbox in mid-turn. Returns its answer to a question, if any. */
  private handOver(): Structure | undefined {
    this.channel.send();
    this.unsentBytes = 0;

    const record = new IncomingRecord();
    let answer: Structure | undefined;
    for (let index = 0, count = this.channel.receive(); index < count; index++) {
      if (record.moveTo(REPLY, index).kind === Kind.return) this.takeBack(record.loan);
      else answer = Structure.parse(record.text);
    }
    return answer;
  }
}

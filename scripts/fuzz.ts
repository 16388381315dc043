/**
 * `npm run fuzz -- [cases] [seed]`: damages valid TS, RTP, FEC, JPEG XS, ST 302 and ST 2038 input,
 * and feeds it to elements that run on from case to case. Fails on an exception, on a slow case, on
 * memory that grows, and if good input is no longer received.
 */
import assert from 'node:assert/strict';

import { Runner, type BufferInfo } from '../src/host/runner.js';
import { heapInUse } from '../src/memory/heap.js';
import { MIB } from '../src/memory/layout.js';
import { MILLISECOND, SECOND } from '../src/time.js';
import { decoderTargets } from './fuzz-codec.js';
import { below, mutate, oneOf, seedWith, type Target } from './fuzz-damage.js';
import {
  FRAMES,
  MAPPINGS,
  PERIOD,
  receiverInputs,
  senderInputs,
  startSender,
  type Input,
  type Mapping,
} from './fuzz-seeds.js';

const CASES = Number(process.argv[2] ?? 1_000_000);
seedWith(Number(process.argv[3] ?? 1));

/** A sender or a receiver, and the seeds for it. */
class LinkTarget implements Target {
  private now = 0;
  private turn = 0;
  private good = 0;
  private readonly runner: Runner;

  constructor(
    private readonly mapping: Mapping,
    private readonly seeds: readonly (readonly Input[])[],
    start: (onFrame: (data: Uint8Array) => void) => Runner,
  ) {
    this.runner = start((data) => (this.good += Number(mapping.frame.equals(data))));
    this.expectGoodInputReceived();
  }

  fuzz(): void {
    this.play(mutate(this.nextSeed()));
  }

  expectGoodInputReceived(): void {
    this.runner.advanceTo((this.now += 3 * SECOND));
    for (let round = 0; round < 2; round++) this.play(this.nextSeed());
    // A sender takes a quarter of a second to accept that its input has become later.
    const end = this.now + SECOND / 2;
    do {
      this.good = 0;
      this.play(this.nextSeed());
    } while (this.good < FRAMES - 1 && this.now < end);
    assert.ok(
      this.good >= FRAMES - 1,
      `${this.mapping.caps}: only ${this.good} good frames came through. ${JSON.stringify(this.runner.stats)}`,
    );
  }

  private nextSeed(): readonly Input[] {
    return this.seeds[this.turn++ % this.seeds.length] ?? [];
  }

  private play(inputs: readonly Input[]): void {
    const { runner, now } = this;
    for (const { pad, data, time } of inputs) {
      runner.advanceTo(now + time);
      runner.push(
        pad === 'sink' && this.seeds.length > 1 && below(4) === 0 ? 'backup' : pad,
        data,
        { time: now + time },
      );
    }
    runner.advanceTo(
      (this.now += FRAMES * PERIOD + (this.seeds.length > 1 ? 40 * MILLISECOND : 0)),
    );
  }
}

function startReceiver(
  mapping: Mapping,
  onFrame: (data: Uint8Array) => void,
  settings: object = {},
): Runner {
  return new Runner(mapping.receiver, {
    settings: { latency: 10, 'anc-wait': 1, ...settings },
    live: true,
    onBuffer: (pad, data) => {
      if (pad === 'video') onFrame(data);
    },
  });
}

const targets: Target[] = MAPPINGS.flatMap((mapping) => [
  new LinkTarget(mapping, [receiverInputs(mapping)], (onFrame) =>
    startReceiver(mapping, onFrame, { 'audio-pairs': 'all' }),
  ),
  new LinkTarget(
    mapping,
    [1, 2, 3].map((ssrc) => receiverInputs(mapping, ssrc)),
    (onFrame) => startReceiver(mapping, onFrame),
  ),
]);

// Senders take JPEG XS and ST 2038 from outside too. What they make of it goes to a receiver.
for (const mapping of MAPPINGS.slice(1)) {
  const start = (onFrame: (data: Uint8Array) => void): Runner => {
    const receiver = startReceiver(mapping, onFrame, { latency: 0 });
    const onBuffer = (_pad: string, data: Uint8Array, { time = 0 }: BufferInfo): void => {
      receiver.advanceTo(time);
      receiver.push('sink', data, { time });
    };
    return startSender(mapping, { live: true, settings: { latency: 2 }, onBuffer });
  };
  targets.push(new LinkTarget(mapping, [senderInputs(mapping)], start));
}

targets.push(...decoderTargets());

const CHECK_EVERY = Math.min(20_000, Math.ceil(CASES / 4));
let baseline: number | undefined;
let slowest = 0;

for (let done = 1; done <= CASES; done++) {
  const began = performance.now();
  oneOf(targets).fuzz();
  slowest = Math.max(slowest, performance.now() - began);
  if (done % CHECK_EVERY !== 0 && done !== CASES) continue;

  for (const target of targets) target.expectGoodInputReceived();
  globalThis.gc?.();
  const memory = (heapInUse() + process.memoryUsage().heapUsed) / MIB;
  baseline ??= memory;
  console.log(
    `${done} cases: ${memory.toFixed(1)} MiB in use, slowest case ${slowest.toFixed(0)} ms`,
  );
  assert.ok(memory < baseline + 16, 'Memory grows');
  assert.ok(slowest < 10_000, 'A case all but hangs');
}

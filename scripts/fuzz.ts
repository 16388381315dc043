/**
 * `npm run fuzz -- [cases] [seed]`: damages valid TS, RTP, FEC, JPEG XS, ST 302 and ST 2038 input,
 * and feeds it to live elements that are never restarted. Fails on an exception, on a slow case, on
 * memory that grows, and if good input is no longer received.
 */
import assert from 'node:assert/strict';

import { Runner, type BufferInfo } from '../src/host/runner.js';
import { heapInUse } from '../src/memory/heap.js';
import { MIB } from '../src/memory/layout.js';
import { crc16, crc32 } from '../src/mpegts/crc.js';
import { MILLISECOND, SECOND } from '../src/time.js';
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
let state = Number(process.argv[3] ?? 1);

/** A seeded whole number below `limit`. */
function below(limit: number): number {
  state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
  return Math.floor((state / 2 ** 32) * limit);
}

function oneOf<T>(choices: readonly T[]): T {
  return choices[below(choices.length)] as T;
}

/** Headers sit near the start of a buffer, or of a transport packet in it. */
function placeIn({ length }: Buffer): number {
  const packet = (length % 188) + 188 * below(Math.floor(length / 188));
  return Math.min(
    length - 1,
    oneOf([below(length), below(32), packet + below(24), packet + below(110)]),
  );
}

/** Makes the CRCs right again, so that the damage gets past them. */
function mendCrcs(data: Buffer): void {
  for (let at = data.length % 188; at + 188 <= data.length; at += 188) {
    const payload = data.subarray(at + 4, at + 188);
    const end = 4 + (payload.readUInt16BE(2) & 0xfff);
    if (payload.readUInt32BE(0) === 0x1bd && payload[8] === 7)
      payload.writeUInt16BE(crc16(payload.subarray(0, 182)), 182);
    else if (payload[0] === 0 && end >= 8 && end <= 184)
      payload.writeUInt32BE(crc32(payload.subarray(1, end - 4)), end - 4);
  }
}

function damage(data: Buffer): Buffer {
  if (data.length === 0) return data;
  const copy = Buffer.from(data);
  const at = placeIn(copy);
  const kind = below(8);
  if (kind === 0) return copy.subarray(0, at);
  if (kind === 1) return Buffer.concat([copy.subarray(0, at), copy.subarray(placeIn(copy))]);
  if (kind < 4)
    copy.fill(oneOf([0, 0xff, 0x7f, 0x47]), at, Math.min(copy.length, at + 1 + below(4)));
  else copy[at] = kind < 6 ? below(256) : (copy[at] ?? 0) ^ (1 << below(8));
  if (below(2) === 0) mendCrcs(copy);
  return copy;
}

function mutate(seed: readonly Input[]): Input[] {
  const inputs = [...seed];
  for (let count = 1 + below(4); count > 0 && inputs.length > 0; count--) {
    const index = below(inputs.length);
    const input = oneOf(inputs.slice(index, index + 1));
    const kind = below(10);
    if (kind === 0) inputs.splice(index, 1 + below(3));
    else if (kind === 1) inputs.splice(below(inputs.length), 0, input);
    else inputs[index] = { ...input, data: damage(input.data) };
  }
  return inputs;
}

/** One element, and the seeds for it. */
class Target {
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
    this.good = 0;
    this.play(this.nextSeed());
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

const targets = MAPPINGS.flatMap((mapping) => [
  new Target(mapping, [receiverInputs(mapping)], (onFrame) =>
    startReceiver(mapping, onFrame, { 'audio-pairs': 'all' }),
  ),
  new Target(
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
  targets.push(new Target(mapping, [senderInputs(mapping)], start));
}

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

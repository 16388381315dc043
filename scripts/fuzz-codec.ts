/** The JPEG XS decoder and its thumbnails as targets of scripts/fuzz.ts. */
import assert from 'node:assert/strict';

import { builtInCodec, type BuiltInCodec } from '../src/built-in-codec.js';
import type { ElementDefinition } from '../src/host/definition.js';
import { BufferFlag } from '../src/host/processor.js';
import { Runner } from '../src/host/runner.js';
import type { Structure } from '../src/host/structure.js';
import { Refusal } from '../src/refusal.js';
import { below, damage, mutate, oneOf, type Target } from './fuzz-damage.js';
import { PERIOD, type Input } from './fuzz-seeds.js';

/** Where the picture header's fields lie, from the size to the modes of coding. */
const CODING_FIELDS = { start: 18, size: 16 };

interface Stream {
  readonly caps: Structure;
  /** One frame, in slices. */
  readonly inputs: readonly Input[];
}

function elementOf({ elements }: BuiltInCodec, name: string): ElementDefinition {
  return elements.find((element) => element.name === name) ?? assert.fail(`There is no ${name}`);
}

/** Rows that go from flat to noisy, so that every way of coding counts is used. */
function encode(codec: BuiltInCodec, rawCaps: string, size: number): Stream {
  const inputs: Input[] = [];
  let caps: Structure | undefined;
  const encoder = new Runner(elementOf(codec, 'jxsenc'), {
    onCaps: (_pad, given) => (caps = given),
    onBuffer: (_pad, data) => inputs.push({ pad: 'sink', data: Buffer.from(data), time: 0 }),
  });
  const frame = Uint8Array.from({ length: size }, (_, at) => below(1 + (at % 300)));
  encoder.setCaps('sink', `video/x-raw,framerate=500/1,${rawCaps}`).push('sink', frame);
  encoder.close();
  return { caps: caps ?? assert.fail('jxsenc gave no caps'), inputs };
}

/** A bit of the header is all that it takes to have the same slices read in another way. */
function recode(input: Input): Input {
  const data = Buffer.from(input.data);
  const at = CODING_FIELDS.start + oneOf([below(CODING_FIELDS.size), CODING_FIELDS.size - 1]);
  data[at] = (data[at] ?? 0) ^ (1 << below(8));
  return { ...input, data };
}

class DecoderTarget implements Target {
  private runner: Runner;
  private time = 0;
  private last = Buffer.of();
  private readonly expected: Buffer;

  constructor(
    private readonly codec: BuiltInCodec,
    private readonly stream: Stream,
    private readonly format: string | undefined,
  ) {
    this.runner = this.start();
    this.expected = this.last;
  }

  fuzz(): void {
    const { inputs } = this.stream;
    const frame = mutate(inputs.map((input, n) => (n + below(4) === 0 ? recode(input) : input)));
    if (below(8) === 0)
      this.codec.thumbnail(damage(Buffer.concat(frame.map(({ data }) => data))), 1);
    try {
      this.play(this.runner, frame, oneOf([0, BufferFlag.corrupted]));
    } catch (error) {
      // A header may now truly ask for what is not supported, which ends the element.
      if (!(error instanceof Refusal)) throw error;
      this.runner.close();
      this.runner = this.start();
    }
  }

  /** The kernels check no address, so this is also what shows a write out of bounds. */
  expectGoodInputReceived(): void {
    // Input that is cut anywhere is held until the bytes that wrong lengths claim have come: up to
    // 1 MiB for each of a slice's four precincts.
    const frames = this.stream.caps.string('alignment') ? 3 : 2000;
    this.last = Buffer.of();
    for (let frame = 0; frame < frames && (frame < 3 || !this.last.equals(this.expected)); frame++)
      this.play(this.runner, this.stream.inputs, 0);
    assert.ok(this.last.equals(this.expected), `${String(this.stream.caps)} decodes wrongly`);
  }

  private start(): Runner {
    const runner = new Runner(elementOf(this.codec, 'jxsdec'), {
      filters: this.format ? { src: `video/x-raw,format=${this.format}` } : {},
      onBuffer: (_pad, data) => (this.last = Buffer.from(data)),
    });
    this.play(runner.setCaps('sink', this.stream.caps), this.stream.inputs, 0);
    return runner;
  }

  private play(runner: Runner, inputs: readonly Input[], flags: number): void {
    const time = (this.time += PERIOD);
    inputs.forEach(({ data }, n) => {
      const isLast = n === inputs.length - 1;
      runner.push('sink', data, { time, flags: isLast ? flags | BufferFlag.marker : 0 });
    });
  }
}

/** None in a build without the codec. */
export function decoderTargets(): Target[] {
  const codec = builtInCodec;
  if (!codec) return [];
  const fields = encode(
    codec,
    'format=UYVY,width=136,height=72,interlace-mode=interleaved',
    272 * 72,
  );
  const odd = encode(codec, 'format=Y444,width=203,height=37', 3 * 204 * 37);
  const luma = encode(codec, 'format=GRAY8,width=300,height=50', 300 * 50);
  return [
    new DecoderTarget(codec, fields, 'v210'),
    new DecoderTarget(codec, { ...odd, caps: odd.caps.with({ alignment: undefined }) }, undefined),
    new DecoderTarget(codec, luma, undefined),
  ];
}

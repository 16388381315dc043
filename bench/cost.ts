/** What a frame costs in a pipeline that runs as fast as it can. */
import type { Material } from './material.js';
import { memoryOf } from './memory.js';
import { benchElement, cpuOfChildren, LOCAL, start, words, type Installation } from './pipeline.js';

export interface Work {
  readonly input: Material;
  readonly elements: string;
  /** What the sink asks for, if that is to be settled. */
  readonly gives?: string;
  /** The sink copies each buffer. */
  readonly copies?: boolean;
  readonly installation?: Installation;
  /** The source writes into the memory that the element offers. */
  readonly shared?: boolean;
  /** Pins the pipeline and its workers to one core. */
  readonly oneCore?: boolean;
}

/** In ms a frame. */
export interface Cost {
  readonly cpu: number;
  readonly elapsed: number;
  /** The peak, in bytes. */
  readonly memory: number;
}

async function run(work: Work, frames: number): Promise<Cost> {
  const pipeline = words(
    work.input.source(frames, { shared: Number(work.shared ?? false) }),
    `! ${work.elements} !`,
    benchElement('checksink', { caps: work.gives, copies: Number(work.copies ?? false) }),
  );
  const cpu = cpuOfChildren();
  const began = performance.now();
  const running = start(
    pipeline,
    work.installation ?? LOCAL,
    work.oneCore ? ['taskset', '-c', '0'] : [],
  );
  let memory = 0;
  const watch = setInterval(
    () => (memory = Math.max(memory, memoryOf(running, work.input.bytes) || 0)),
    200,
  );
  const [check] = await running.done.finally(() => {
    clearInterval(watch);
  });
  if (!check || check.bytes < 0.9 * frames * work.input.size)
    throw new Error(`${work.elements} lost data`);
  return { cpu: cpuOfChildren() - cpu, elapsed: performance.now() - began, memory };
}

/** A short run is taken off a long one, which leaves out loading the material and starting up. */
export async function costOf(work: Work, frames: number): Promise<Cost> {
  const few = Math.ceil(frames / 8);
  const short = await run(work, few);
  const long = await run(work, few + frames);
  return {
    cpu: (long.cpu - short.cpu) / frames,
    elapsed: (long.elapsed - short.elapsed) / frames,
    memory: long.memory,
  };
}

/** Fails unless these elements turn the input into exactly the expected frames. */
export async function verify(work: Work, expected: Material, after = ''): Promise<void> {
  const { frames } = expected;
  const source = work.input.source(frames, { shared: Number(work.shared ?? false) });
  const [check] = await start(words(source, `! ${work.elements} ${after} !`, expected.check()))
    .done;
  if (check?.wrong !== 0 || check.bytes !== frames * expected.size) {
    throw new Error(`${work.elements} gave a wrong result: ${JSON.stringify(check)}`);
  }
}

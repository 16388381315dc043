/** What a frame costs in a pipeline that runs as fast as it can. */
import { SHORT } from './figures.js';
import type { Material } from './material.js';
import { memoryOf } from './memory.js';
import { benchElement, start, words, type Installation } from './pipeline.js';

export interface Work {
  readonly input: Material;
  readonly elements: string;
  /** What the sink asks for, if that is to be settled. */
  readonly gives?: string;
  /** The bytes of each frame that leaves, if not those of the input's. */
  readonly outputSize?: number;
  /** It ends in a stock `fakesink`, which takes a list's buffers one by one and counts nothing. */
  readonly fakesink?: boolean;
  /** The sink copies each buffer. */
  readonly copies?: boolean;
  /** The ms to let pass before measuring, if not the usual. */
  readonly settle?: number;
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

/** In ms. Loading the material, starting up and compiling all lie before what is measured. */
const TIMES = SHORT ? { settle: 500, measure: 700 } : { settle: 1500, measure: 1500 };

export async function costOf(work: Work): Promise<Cost> {
  const { input, shared = false, copies = false, settle = TIMES.settle } = work;
  const pipeline = words(
    input.source(undefined, { shared: Number(shared), settle, measure: TIMES.measure }),
    `! ${work.elements} !`,
    work.fakesink
      ? 'fakesink'
      : benchElement('checksink', { caps: work.gives, copies: Number(copies) }),
  );
  const running = start(pipeline, work.installation, work.oneCore ? ['taskset', '-c', '0'] : []);
  let memory = 0;
  const watch = setInterval(() => {
    memory = Math.max(memory, memoryOf(running, input.bytes) || 0);
  }, 200);
  const [check] = await running.done.finally(() => {
    clearInterval(watch);
  });

  const [frames = NaN, cpu = NaN, elapsed = NaN] =
    /loopsrc (\d+) (\d+) (\d+)/.exec(running.output())?.slice(1).map(Number) ?? [];
  const bytes = check?.bytes ?? (work.fakesink ? Infinity : 0);
  if (!(bytes >= 0.9 * frames * (work.outputSize ?? input.size)))
    throw new Error(`${work.elements} lost data`);
  return { cpu: cpu / frames / 1000, elapsed: elapsed / frames / 1000, memory };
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

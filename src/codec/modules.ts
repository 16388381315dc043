/** The codec's WebAssembly: a module for each half, compiled from its `kernels` folder. */
import { readFileSync } from 'node:fs';

import { memory } from '../memory/heap.js';
import { packagePath } from '../package-root.js';

/** The exports of one half's kernels, bound to the heap. */
export function loadKernels(half: 'decode' | 'encode'): object {
  const compiled = new WebAssembly.Module(readFileSync(packagePath('dist', `${half}.wasm`)));
  return new WebAssembly.Instance(compiled, { env: { memory } }).exports;
}

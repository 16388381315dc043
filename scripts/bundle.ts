/**
 * Puts the modules of each program that a link starts into one file, since loading them one by one
 * takes longer than the rest of the start. It runs once, on what tsc has just written.
 */
import { existsSync } from 'node:fs';
import { dirname, relative } from 'node:path';
import { fileURLToPath } from 'node:url';

import { rollup, type Plugin, type RollupCache } from 'rollup';

import sdiprobe from '../src/cli/probe-element.js';
import { ELEMENTS } from '../src/elements.js';
import { bundleOf } from '../src/host/manifest.js';
import { packagePath } from '../src/package-root.js';

/** Each is replaced by its bundle. A build without the codec has only the first. */
const SCRIPTS = ['cli/main.js', 'codec/encode/thread.js', 'codec/decode/thread.js'];

let cache: RollupCache | undefined;

/** Without a `source`, the file itself is the entry point. */
async function bundle(file: string, source?: string): Promise<void> {
  const folder = dirname(file);
  const plugin: Plugin = {
    name: 'sdi-ts',
    resolveId: (id) => (id === file ? id : /^[./]/.test(id) ? null : false),
    load: (id) => (id === file ? source : null),
    // An element tells the host where its module lies.
    resolveImportMeta: (_property, { moduleId }) =>
      `new URL(${JSON.stringify(relative(folder, moduleId))}, import.meta.url).href`,
  };
  const build = await rollup({ input: file, plugins: [plugin], treeshake: false, cache });
  cache = { modules: [...(cache?.modules ?? []), ...(build.cache?.modules ?? [])] };
  await build.write({
    dir: folder,
    chunkFileNames: '[name]-bundle.js',
    // It must run before the part that makes the heap.
    manualChunks: (id) => (id.endsWith('/fit-command.js') ? 'fit-command' : undefined),
  });
}

for (const element of [...ELEMENTS, sdiprobe]) {
  await bundle(
    packagePath(bundleOf(element)),
    `import { serve } from '../src/host/serve.js';
     import element from ${JSON.stringify(fileURLToPath(element.url))};
     serve(element);`,
  );
}
for (const script of SCRIPTS.map((path) => packagePath('dist', 'src', path)))
  if (existsSync(script)) await bundle(script);

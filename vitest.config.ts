import { existsSync } from 'node:fs';

import { defineConfig } from 'vitest/config';

// As scripts/build decides it.
const hasCodec =
  process.env.SDI_TS_CODEC !== 'no' && existsSync(`${import.meta.dirname}/src/codec`);

/** For `npm run test:quick`: files that start no live pipeline, and take a few seconds at most. */
const QUICK = [
  'test/analyze/{faults,programs}.test.ts',
  'test/anc/{ancillary,card-source}.test.ts',
  'test/codec/**/kernels/*.test.ts',
  'test/codec/decode/{element,known-answers,refusals}.test.ts',
  'test/pipeline/{sdp,text}.test.ts',
  'test/rdd37/{damage,rasters,vectors}.test.ts',
  'test/receive/{partial,pids,programs,released}.test.ts',
  'test/send/{corrections,input,waiting}.test.ts',
  'test/sources/conform.test.ts',
  'test/status/monitor.test.ts',
  'test/sync/formats.test.ts',
  'test/tr07/signalling.test.ts',
];
const isQuick = process.env.npm_lifecycle_event === 'test:quick';

export default defineConfig({
  // Tests run the compiled package, as Node loads it. Through Vite, the long simulations crawl.
  resolve: {
    alias: [
      {
        find: /^(\.\.\/)+(?=(src|scripts)\/)/,
        replacement: `${import.meta.dirname}/dist/`,
      },
    ],
  },
  test: {
    server: { deps: { external: [`${import.meta.dirname}/dist/`] } },
    include: isQuick ? QUICK : ['test/**/*.test.ts'],
    exclude: hasCodec ? [] : ['test/codec/**'],
    globalSetup: 'test/support/global-setup.ts',
    // Many tests run real pipelines, some of them live, so they get the machine to themselves.
    fileParallelism: isQuick,
    maxWorkers: isQuick ? '100%' : 1,
    execArgv: ['--expose-gc'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

import { existsSync } from 'node:fs';

import { defineConfig } from 'vitest/config';

// As scripts/build decides it.
const hasCodec =
  process.env.SDI_TS_CODEC !== 'no' && existsSync(`${import.meta.dirname}/src/codec`);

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
    include: ['test/**/*.test.ts'],
    exclude: hasCodec ? [] : ['test/codec/**'],
    globalSetup: 'test/support/global-setup.ts',
    // Many tests run real pipelines, some of them live, so they get the machine to themselves.
    fileParallelism: false,
    execArgv: ['--expose-gc'],
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

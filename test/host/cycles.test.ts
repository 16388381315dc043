import { expect, test } from 'vitest';

import { packagePath } from '../../src/package-root.js';
import { rawVideo, run } from '../support/gst.js';

/** `CYCLES=200 npx vitest run cycles` is the long form. */
const CYCLES = process.env.CYCLES ?? '8';

const PIPELINE = `videotestsrc num-buffers=30 ! ${rawVideo('v210', 640, 360)} ! rdd37mux
  ! queue ! tee name=t ! queue ! identity ! rdd37demux ! fakesink t. ! queue ! rdd37demux ! fakesink`;

test(
  'starting and stopping leaves nothing behind, and AddressSanitizer finds nothing',
  { timeout: 900_000 },
  () => {
    const make = ['-s', '-j2', '-f', 'native/Makefile', 'OUT=build-asan', 'SANITIZE=address'];
    const targets = ['build-asan/plugin/libgstsdits.so', 'build-asan/tools/cycle'];
    expect(run('make', [...make, ...targets], { timeout: 900_000 }).status).toBe(0);

    // The first run scans every installed plugin, and the leaks of those are not ours.
    const registry = {
      GST_PLUGIN_PATH: packagePath('build-asan', 'plugin'),
      GST_REGISTRY: packagePath('build-asan', 'registry.bin'),
      GST_REGISTRY_FORK: 'no',
    };
    run('build-asan/tools/cycle', ['1', PIPELINE], {
      timeout: 900_000,
      env: { ...registry, ASAN_OPTIONS: 'detect_leaks=0' },
    });

    const { status, stdout, text } = run('build-asan/tools/cycle', [CYCLES, PIPELINE], {
      timeout: 900_000,
      env: {
        ...registry,
        G_SLICE: 'always-malloc',
        ASAN_OPTIONS: 'fast_unwind_on_malloc=0',
        LSAN_OPTIONS: `suppressions=${packagePath('test/fixtures/leaks.supp')}:print_suppressions=0`,
      },
    });
    expect(text).not.toContain('Sanitizer');
    expect(status).toBe(0);

    const [early, last] = String(stdout)
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(last).toMatchObject({ descriptors: early.descriptors, children: 0, arenas: 0 });
  },
);

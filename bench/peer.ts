/** A GStreamer that carries JPEG XS itself: 1.26 or later. */
import { copyFileSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';

import { scratchFile } from './material.js';
import { BENCH_PLUGIN, start, words, type Installation } from './pipeline.js';

const PLUGIN = 'libgstsdibench.so';

/** SDI_TS_PEER is a command that runs programs in it. It must see the same temporary folder. */
export async function peerInstallation(): Promise<Installation | undefined> {
  const folder = scratchFile('plugin');
  mkdirSync(folder, { recursive: true });
  copyFileSync(join(BENCH_PLUGIN, PLUGIN), join(folder, PLUGIN));

  const installation = {
    launch: words(`${process.env.SDI_TS_PEER ?? ''} gst-launch-1.0`),
    env: { GST_PLUGIN_PATH: folder },
  };
  const asking = start(['--version'], installation);
  await asking.done;
  if (Number(/version 1\.(\d+)/.exec(asking.output())?.[1]) >= 26) return installation;
  console.log('\nThe TR-07 peer needs GStreamer 1.26. Set SDI_TS_PEER: see docs/performance.md.');
  return undefined;
}

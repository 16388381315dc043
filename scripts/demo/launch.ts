/** The demo's pipelines. They run in a scratch folder, so their text holds no path. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

import { pluginPath } from '../../src/package-root.js';

const cwd = mkdtempSync(join(tmpdir(), 'sdi-ts-demo-'));
process.on('exit', () => {
  rmSync(cwd, { recursive: true });
});

const env = {
  ...process.env,
  GST_PLUGIN_PATH: [pluginPath(), process.env.GST_PLUGIN_PATH ?? []].flat().join(':'),
};

export function isInstalled(element: string): boolean {
  return spawnSync('gst-inspect-1.0', [element], { env }).status === 0;
}

/** Puts one buffer through elements, whose text goes on from that of a `multifilesrc`. */
export function convert(input: Buffer, elements: string): Buffer {
  writeFileSync(join(cwd, 'in'), input);
  const pipeline = `multifilesrc location=in num-buffers=1 ${elements} ! filesink location=out`;
  const args = ['-q', ...pipeline.split(' ')];
  if (spawnSync('gst-launch-1.0', args, { env, cwd, stdio: 'inherit' }).status !== 0)
    throw new Error(`gst-launch-1.0 ${pipeline} failed`);
  return readFileSync(join(cwd, 'out'));
}

/**
 * Plays `count` frames, taken from `frames` in turn, through elements that give frames of the same
 * size. Yields each beside what was sent. It is overwritten by the next.
 */
export async function* roundTrip(
  frames: readonly Buffer[],
  count: number,
  caps: string,
  elements: string,
): AsyncGenerator<{ sent: Buffer; received: Buffer }> {
  frames.forEach((frame, n) => {
    writeFileSync(join(cwd, String(n)), frame);
  });
  const source = `multifilesrc location=%d stop-index=${frames.length - 1} loop=true num-buffers=${count}`;
  const pipeline = `${source} caps=${caps} ! ${elements} ! fdsink sync=false`;
  const child = spawn('gst-launch-1.0', ['-q', ...pipeline.split(' ')], {
    env,
    cwd,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(child, 'close');

  const received = Buffer.alloc(frames[0]?.length ?? 0);
  let [filled, done] = [0, 0];
  for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
    for (let at = 0; at < chunk.length;) {
      const copied = chunk.copy(received, filled, at);
      at += copied;
      filled = (filled + copied) % received.length;
      const sent = filled === 0 && frames[done++ % frames.length];
      if (sent) yield { sent, received };
    }
  }
  await closed;
  if (done !== count) throw new Error(`Only ${done} of ${count} frames came back from ${pipeline}`);
}

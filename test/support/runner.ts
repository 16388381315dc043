/** Elements without GStreamer, with all that they give collected. */
import { onTestFinished } from 'vitest';

import { Runner } from '../../src/host/runner.js';

export function collect(element, settings = {}, options = {}) {
  const out = { buffers: [], caps: [], warnings: [], messages: [], gaps: [], ended: false };
  const runner = new Runner(element, {
    settings,
    onBuffer: (pad, data, info) => out.buffers.push({ pad, data: Buffer.from(data), ...info }),
    onCaps: (pad, caps) => out.caps.push({ pad, ...caps.fields }),
    onGap: (pad, time) => out.gaps.push({ pad, time }),
    onWarning: (text) => out.warnings.push(text),
    onMessage: (message) => out.messages.push(message),
    onEnd: () => (out.ended = true),
    ...options,
  });
  onTestFinished(() => runner.close());

  const on = (pad) => out.buffers.filter((buffer) => buffer.pad === pad);
  const bytes = (pad) => Buffer.concat(on(pad).map(({ data }) => data));
  return Object.assign(out, { runner, on, bytes });
}

/** Gives a receiver these chunks, then the end. */
export function receive(element, chunks, settings = {}, options = {}) {
  const receiver = collect(element, settings, options);
  for (const chunk of Array.isArray(chunks) ? chunks : [chunks])
    receiver.runner.push('sink', chunk);
  receiver.runner.end();
  return receiver;
}

/** Gives a sender these frames, without timestamps, then the end. */
export function send(element, caps, frames, settings = {}, options = {}) {
  const sender = collect(element, settings, options);
  sender.runner.setCaps('video', caps);
  for (const frame of frames) sender.runner.push('video', frame);
  sender.runner.end();
  return sender;
}

export function cut(bytes, size) {
  return Array.from({ length: Math.ceil(bytes.length / size) }, (_, n) =>
    bytes.subarray(n * size, (n + 1) * size),
  );
}

/** Seeded numbers from 0 up to 1. */
export function random(seed) {
  return () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let x = Math.imul(seed ^ (seed >>> 15), seed | 1);
    x ^= x + Math.imul(x ^ (x >>> 7), x | 61);
    return ((x ^ (x >>> 14)) >>> 0) / 2 ** 32;
  };
}

export function noise(size, seed = 1) {
  const next = random(seed);
  const bytes = Buffer.alloc(size);
  for (let at = 0; at < size; at++) bytes[at] = next() * 256;
  return bytes;
}

/** Where two runs of bytes first differ, or -1. Matchers are too slow on megabytes. */
export function difference(a, b) {
  if (Buffer.compare(a, b) === 0) return -1;
  const at = a.findIndex((byte, index) => byte !== b[index]);
  return at < 0 ? a.length : at;
}

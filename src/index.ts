/** gst-sdi-ts: SDI over IP for GStreamer. docs/library.md introduces what is exported here. */
export { rdd37demux, rdd37mux, register, tr07depay, tr07pay } from './elements.js';
export { counter, defineElement, gauge, type ElementDefinition } from './host/definition.js';
export type { Meta } from './host/metas.js';
export {
  BufferFlag,
  type Host,
  type InputBuffer,
  type OutputBuffer,
  type Processor,
} from './host/processor.js';
export { Runner, type BufferInfo, type RunnerOptions } from './host/runner.js';
export { Structure } from './host/structure.js';
export { pluginPath } from './package-root.js';
export { Refusal } from './refusal.js';

/** gst-sdi-ts: SDI over IP for GStreamer. docs/library.md introduces what is exported here. */

// The elements, in GStreamer.
export { default as sdiconform } from '../elements/sdiconform.js';
export { default as sdifilesink } from '../elements/sdifilesink.js';
export { default as sdiident } from '../elements/sdiident.js';
export { default as sdisync } from '../elements/sdisync.js';
export { builtInCodec, type BuiltInCodec, type Thumbnail } from './built-in-codec.js';
export { rdd37demux, rdd37mux, register, tr07depay, tr07pay } from './elements.js';
export type { PropertiesOf, StatsOf } from './host/definition.js';
export { statsOf } from './host/stats.js';
export { pluginPath } from './package-root.js';
export type { Content } from './watch/content.js';

// Pipelines.
export { parseAddress, type Address } from './pipeline/address.js';
export { defaultCodec, type Codec } from './pipeline/codec.js';
export { parseFormat, type Format } from './pipeline/format.js';
export type { Contents, Mapping } from './pipeline/mapping.js';
export type { Media } from './pipeline/media/description.js';
export { probeMedia } from './pipeline/media/probe.js';
export { chain, configured, element, Pipeline, type Chain } from './pipeline/pipeline.js';
export { receivePipeline, type ReceiveOptions } from './pipeline/receive.js';
export { RECIPES, type Recipe } from './pipeline/recipes.js';
export { readSession, type SessionAddresses } from './pipeline/sdp/read.js';
export { describeSession, type SessionOptions } from './pipeline/sdp/write.js';
export { sendPipeline, type SendOptions } from './pipeline/send.js';

// The elements and the analyzer, without GStreamer.
export { Analyzer, type AnalyzerOptions } from './analyze/analyzer.js';
export type { CheckResult } from './analyze/checks.js';
export { analyzeFile, type FileOptions } from './analyze/file.js';
export { renderHtml } from './analyze/html.js';
export type { Report, StreamReport } from './analyze/report.js';
export { renderText } from './analyze/text.js';
export { Runner, type BufferInfo, type RunnerOptions } from './host/runner.js';
export { Refusal } from './refusal.js';

// Elements of your own.
export { counter, defineElement, fault, gauge, type ElementDefinition } from './host/definition.js';
export type { Meta } from './host/metas.js';
export {
  BufferFlag,
  type Host,
  type InputBuffer,
  type OutputBuffer,
  type Processor,
} from './host/processor.js';
export { Structure } from './host/structure.js';

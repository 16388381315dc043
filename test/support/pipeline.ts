/** Pipelines in this process, through node-gtk and the built package. */
import { onTestFinished } from 'vitest';

import { loadGst } from '../../src/host/node-gtk.js';
import { register, Structure } from '../../src/index.js';

register();
export const Gst = loadGst();

export function pipelineOf(description) {
  const pipeline = Gst.parseLaunch(description);
  onTestFinished(() => void pipeline.setState(Gst.State.NULL));
  return pipeline;
}

export function waitFor(pipeline, type) {
  const message = pipeline.getBus().timedPopFiltered(60e9, type | Gst.MessageType.ERROR);
  if (!message) throw new Error('The pipeline hangs');
  if (message.type !== Gst.MessageType.ERROR) return message;
  const [error, debug] = message.parseError();
  throw new Error(`${error.message}\n${debug}`);
}

export function playToEnd(pipeline) {
  pipeline.setState(Gst.State.PLAYING);
  waitFor(pipeline, Gst.MessageType.EOS);
  return pipeline;
}

export const statsOf = (pipeline, name) =>
  Structure.parse(pipeline.getByName(name).stats.toString()).fields;

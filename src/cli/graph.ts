/** Ways round a pipeline that is running. */
import { loadGst } from '../host/node-gtk.js';
import { CONFORM } from '../pipeline/conform.js';
import { IDENT, STILL } from '../pipeline/line-up.js';

type Gst = ReturnType<typeof loadGst>;
export type Bin = InstanceType<Gst['Bin']>;
export type Element = InstanceType<Gst['Element']>;
export type Pad = InstanceType<Gst['Pad']>;

/** In the order in which they were added. */
export function elementsOf(bin: Bin): Element[] {
  const { Element } = loadGst();
  return Array.from({ length: bin.getChildrenCount() }, (_, n) => bin.getChildByIndex(n))
    .filter((child) => child instanceof Element)
    .reverse();
}

export function sourcePadsOf(element: Element | null): Pad[] {
  // node-gtk runs a callback in a context of its own. A class that it first meets there gets no
  // methods, so the class is fetched before, and the pads are given it after.
  const { prototype } = loadGst().Pad;
  const pads: Pad[] = [];
  element?.foreachSrcPad((_, pad) => pads.push(pad) > 0);
  return pads.map((pad) => Object.setPrototypeOf(pad, prototype) as Pad);
}

/** The peer's class may be one of those without methods. */
export function peerOf(pad: Pad): Pad | null {
  const peer = pad.getPeer();
  return peer && (Object.setPrototypeOf(peer, loadGst().Pad.prototype) as Pad);
}

/** Ends the streams of the elements that would go on after the pipeline's EOS. */
export function endRepeaters(pipeline: Bin): void {
  const { Event } = loadGst();
  // Ahead of real time, an encoder holds seconds of small frames, and EOS would block until it had
  // room. Such a sender writes no file, so it is left to be stopped without draining.
  const has = (name: string): boolean => pipeline.getByName(name) !== null;
  if (has('encoder') && (has(IDENT) || has(CONFORM))) return;
  for (const pad of [IDENT, STILL, CONFORM].flatMap((name) =>
    sourcePadsOf(pipeline.getByName(name)),
  ))
    pad.pushEvent(Event.newEos());
}

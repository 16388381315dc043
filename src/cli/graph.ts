/** Ways round a pipeline that is running. */
import { loadGst } from '../host/node-gtk.js';
import { ENDLESS } from '../pipeline/sources.js';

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

/** node-gtk runs a callback in a context of its own. A class that it first meets there has no methods. */
function usable(pad: Pad): Pad {
  return Object.setPrototypeOf(pad, loadGst().Pad.prototype) as Pad;
}

export function sourcePadsOf(element: Element | null): Pad[] {
  const pads: Pad[] = [];
  element?.foreachSrcPad((_, pad) => pads.push(pad) > 0);
  return pads.map(usable);
}

export function peerOf(pad: Pad): Pad | null {
  const peer = pad.getPeer();
  return peer && usable(peer);
}

/** Ends the streams of the elements that would go on after the pipeline's EOS. */
export function endRepeaters(pipeline: Bin): void {
  const { Event } = loadGst();
  for (const pad of ENDLESS.flatMap((name) => sourcePadsOf(pipeline.getByName(name))))
    pad.pushEvent(Event.newEos());
}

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

export function sourcePadsOf(element: Element | null): Pad[] {
  const { Pad } = loadGst();
  const pads: unknown[] = [];
  element?.foreachSrcPad((_, pad) => pads.push(pad) > 0);
  // node-gtk gives a pad its inherited methods only once the class has been named.
  return pads.filter((pad) => pad instanceof Pad);
}

/** Ends the streams of the elements that would go on after the pipeline's EOS. */
export function endRepeaters(pipeline: Bin): void {
  const { Event } = loadGst();
  for (const pad of ENDLESS.flatMap((name) => sourcePadsOf(pipeline.getByName(name))))
    pad.pushEvent(Event.newEos());
}

/** The elements that this package ships. */
import rdd37demux from '../elements/rdd37demux.js';
import rdd37filedemux from '../elements/rdd37filedemux.js';
import rdd37mux from '../elements/rdd37mux.js';
import sdiconform from '../elements/sdiconform.js';
import sdifilesink from '../elements/sdifilesink.js';
import sdiident from '../elements/sdiident.js';
import sdisync from '../elements/sdisync.js';
import tr07depay from '../elements/tr07depay.js';
import tr07filedemux from '../elements/tr07filedemux.js';
import tr07pay from '../elements/tr07pay.js';
import { builtInCodec } from './built-in-codec.js';
import type { ElementDefinition } from './host/definition.js';
import { registerElements } from './host/node-gtk.js';

export { rdd37demux, rdd37mux, tr07depay, tr07pay };

export const ELEMENTS: readonly ElementDefinition[] = [
  rdd37mux,
  rdd37demux,
  tr07pay,
  tr07depay,
  rdd37filedemux,
  tr07filedemux,
  sdisync,
  sdiconform,
  sdifilesink,
  sdiident,
  ...(builtInCodec?.elements ?? []),
];

/**
 * Makes the elements, and any of your own, known to GStreamer in this process, which it
 * initialises if need be. It does no harm to call it twice, or with the plugin on the path.
 */
export function register(...yourOwn: readonly ElementDefinition[]): void {
  registerElements([...ELEMENTS, ...yourOwn]);
}

/** What a pipeline needs of this machine, and what to do where it is lacking. */
import { loadGst } from '../host/node-gtk.js';
import type { Pipeline } from '../pipeline/pipeline.js';
import { Refusal } from '../refusal.js';

export const GET_CODEC = "Build SVT-JPEG-XS and GStreamer's svtjpegxs plugin: see docs/jpeg-xs.md";
export const GET_CARD =
  "Fit the card, install Blackmagic's Desktop Video driver, and stop any other program that uses it";
export const GET_PLUGINS =
  'sudo apt-get install gstreamer1.0-plugins-base gstreamer1.0-plugins-good gstreamer1.0-plugins-bad gstreamer1.0-libav gstreamer1.0-x';

export function hasElement(factory: string): boolean {
  return loadGst().ElementFactory.find(factory) !== null;
}

export function hasProperty(factory: string, property: string): boolean {
  const Gst = loadGst();
  try {
    Gst.parseLaunchFull(`${factory} ${property}=0`, null, Gst.ParseFlags.FATAL_ERRORS);
    return true;
  } catch {
    return false;
  }
}

/** Whether the element can open its device. DeckLink's own failure gives no reason. */
export function opensCard(factory: string, device: number): boolean {
  const Gst = loadGst();
  const card = Gst.parseLaunch(`${factory} device-number=${device}`);
  const opened = card.setState(Gst.State.READY) !== Gst.StateChangeReturn.FAILURE;
  card.setState(Gst.State.NULL);
  return opened;
}

function lackOfSvt(factory: string): Refusal {
  if (hasElement('jxsenc'))
    return new Refusal(`SVT-JPEG-XS is not installed. Use --codec built-in, or: ${GET_CODEC}.`);
  return new Refusal(
    factory === 'svtjpegxsenc'
      ? `There is no JPEG XS encoder. ${GET_CODEC}. Bars at 720p and above need none, without --bpp.`
      : `There is no JPEG XS decoder. ${GET_CODEC}. Recording needs none: --output link.mpegts`,
  );
}

/** Throws a Refusal for the first thing that is lacking. */
export function checkNeeds(pipeline: Pipeline): void {
  for (const { factory, properties } of pipeline.elements) {
    if (factory.startsWith('svtjpegxs') && !hasElement(factory)) throw lackOfSvt(factory);
    if (!hasElement(factory))
      throw new Refusal(`GStreamer has no ${factory} element. To get it: ${GET_PLUGINS}`);

    const device = Number(properties['device-number']);
    if (factory.startsWith('decklinkvideo') && !opensCard(factory, device))
      throw new Refusal(`DeckLink device ${device} cannot be opened. ${GET_CARD}.`);
    if (factory === 'autovideosink' && !process.env.DISPLAY && !process.env.WAYLAND_DISPLAY) {
      throw new Refusal(
        'There is no display for a window. Set DISPLAY, or use --output none or --output link.mpegts',
      );
    }
  }
}

/** GStreamer inside this Node process, through node-gtk and GObject Introspection. */
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';

import type * as NodeGtk from 'node-gtk';

import { packagePath } from '../package-root.js';
import { Refusal } from '../refusal.js';
import type { ElementDefinition } from './definition.js';
import { describeElement } from './manifest.js';

/** native/SdiTs-1.0.gir */
interface HostTypelib {
  registerElement(description: string): boolean;
  sinkType(): bigint;
  srcType(): bigint;
}

/** node-gtk is optional, and slow to load, so it is loaded only when needed. */
function loadNodeGtk(): typeof NodeGtk {
  try {
    return createRequire(import.meta.url)('node-gtk') as typeof NodeGtk;
  } catch (cause) {
    throw new Refusal('node-gtk is not installed, or did not build. Run `sdi-ts setup`.', {
      cause,
    });
  }
}

let isLoaded = false;

/** GStreamer's namespace, initialised. */
// eslint-disable-next-line @typescript-eslint/explicit-module-boundary-types -- generated, nameless
export function loadGst() {
  const Gst = loadNodeGtk().require('Gst', '1.0');
  if (!Gst.isInitialized()) Gst.init(null);
  isLoaded = true;
  return Gst;
}

export function gstIfLoaded(): ReturnType<typeof loadGst> | undefined {
  return isLoaded ? loadGst() : undefined;
}

/** Makes these elements and the two sockets known. Workers run on the same Node as the caller. */
export function registerElements(definitions: readonly ElementDefinition[]): void {
  const Gst = loadGst();
  if (!existsSync(packagePath('build', 'SdiTs-1.0.typelib')))
    throw new Refusal('The plugin is not built. Run `sdi-ts setup`.');
  const gi = loadNodeGtk();
  gi.prependSearchPath(packagePath('build'));
  gi.prependLibraryPath(packagePath('build', 'plugin'));
  const host = gi.require('SdiTs', '1.0') as HostTypelib;

  const expect = (name: string, registered: boolean): void => {
    if (!registered) throw new Error(`GStreamer refused to register ${name}`);
  };
  for (const [name, type] of [
    ['st2022sink', host.sinkType()],
    ['st2022src', host.srcType()],
  ] as const) {
    expect(name, Gst.Element.register(null, name, Gst.Rank.NONE, type));
  }
  for (const definition of definitions) {
    const module = fileURLToPath(definition.url);
    const description = describeElement(definition, module, process.execPath);
    expect(definition.name, host.registerElement(description));
  }
}

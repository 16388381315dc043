/** What this machine's GStreamer has. */
import { spawnSync } from 'node:child_process';

import { gstIfLoaded } from '../host/node-gtk.js';

/** Whether the element is there, from a plugin of this version or later. */
export function isInstalled(factory: string, version = '0.0.0'): boolean {
  const Gst = gstIfLoaded();
  // The builders work without node-gtk too, and then ask GStreamer's own tool.
  if (!Gst)
    return spawnSync('gst-inspect-1.0', [`--atleast-version=${version}`, factory]).status === 0;
  const [major = 0, minor = 0, micro = 0] = version.split('.').map(Number);
  return Gst.ElementFactory.find(factory)?.checkVersion(major, minor, micro) ?? false;
}

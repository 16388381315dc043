/* Element types from their descriptions, which src/host/manifest.ts writes. */
#pragma once

#include <gst/gst.h>

#define SDITS_EXPORT __attribute__((visibility("default")))

/* Registers an element, and its type finder if it has one. A description has one GstStructure on
 * each line: `element` first, then `pad`, `property`, `finder` and `stats`. A name that is
 * described again keeps its first type. */
gboolean sdits_register_in_plugin(GstPlugin *plugin, const gchar *description);

/* The same without a plugin. Node calls this through the typelib. */
SDITS_EXPORT gboolean sdits_register_element(const gchar *description);

/* The folder that holds package.json. */
const gchar *sdits_package_root(void);

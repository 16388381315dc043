/* Element types from their descriptions, which src/host/manifest.ts writes. */
#pragma once

#include <gst/gst.h>

#define SDITS_EXPORT __attribute__((visibility("default")))

/* A defined type is named this and then its element, so that instances are named as usual. */
#define SDITS_TYPE_PREFIX "Gst"

/* A description has one GstStructure on each line: `element` first, then `pad`, `property` and
 * `stats`. Defining a name again gives the same type. Node calls this through the typelib. */
SDITS_EXPORT GType sdits_define_element(const gchar *description);

gboolean sdits_register_element(GstPlugin *plugin, const gchar *description);

/* The folder that holds package.json. */
const gchar *sdits_package_root(void);

/* Type finders whose rule is a pattern of bytes: `finds` in src/host/definition.ts. */
#pragma once

#include <gst/gst.h>

gboolean sdits_finder_register(GstPlugin *plugin, const gchar *name, const GstStructure *rule);

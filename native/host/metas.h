/* GStreamer's video metas as structures, field for field. src/host/metas.ts gives them types. */
#pragma once

#include <gst/gst.h>

/* NULL for a meta that the worker is not told about. */
GstStructure *sdits_meta_describe(const GstMeta *meta);

void sdits_meta_attach(GstBuffer *buffer, const GstStructure *description);

/* Tells upstream which metas are understood. */
void sdits_metas_propose(GstQuery *allocation);

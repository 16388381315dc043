/* Properties. The host only stores them: the worker reads them when it starts. */
#pragma once

#include "state.h"

void sdits_property_install(SditsElementClass *klass, guint id, const GstStructure *description);

/* Adds the read-only `stats`. Takes the structure, which is its value until the worker runs. */
void sdits_stats_install(SditsElementClass *klass, guint id, GstStructure *initial);

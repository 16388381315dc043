/* Source pads, and how they meet downstream's events and queries. */
#pragma once

#include "state.h"

/* For a pad that is always there. */
void sdits_source_add(SditsElement *self, GstPadTemplate *template, const gchar *name, guint id);

void sdits_source_open(SditsElement *self, const GstStructure *request, guint id);

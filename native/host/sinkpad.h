/* Sink pads, and how they meet upstream's events and queries. */
#pragma once

#include "state.h"

void sdits_sink_add(SditsElement *self, GstPadTemplate *template, const gchar *name);

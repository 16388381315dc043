/* The thread that takes turns with the worker: one batch in, and its results out. */
#pragma once

#include "state.h"

/* Starts Node without waiting for it, so that the workers of a pipeline load side by side. */
void sdits_pump_prepare(SditsElement *self, GError **error);

/* Starts the worker too. Posts an error when it fails. */
gboolean sdits_pump_start(SditsElement *self);
void sdits_pump_stop(SditsElement *self);

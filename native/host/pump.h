/* The thread that takes turns with the worker: one batch in, and its results out. */
#pragma once

#include "state.h"

/* Starts the worker too. Posts an error when it fails. */
gboolean sdits_pump_start(SditsElement *self);
void sdits_pump_stop(SditsElement *self);

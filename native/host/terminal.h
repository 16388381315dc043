/* An element with no source pads is a sink: one that neither prerolls nor keeps to the clock. */
#pragma once

#include "state.h"

/* Makes the element a sink if its class has no source pads. */
void sdits_terminal_init(SditsElement *self, GstElementClass *klass);

/* Notes that the stream has ended. */
void sdits_terminal_end(SditsElement *self);

/* Tells the pipeline if it has. A bin forgets that whenever it pauses. */
void sdits_terminal_report_end(SditsElement *self);

/* For a sink, in place of GstElement's own. */
gboolean sdits_terminal_send_event(SditsElement *self, GstEvent *event);

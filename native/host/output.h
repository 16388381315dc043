/* The source pads' queues. Each pad pushes from its own task, so one that blocks holds up no other
 * until its queue is full. */
#pragma once

#include "state.h"

gboolean sdits_output_start(SditsElement *self, SditsPad *pad);

/* Takes the item's object. It leaves after the next sdits_output_wake(). */
void sdits_output_enqueue(SditsElement *self, SditsPad *pad, SditsItem item);
void sdits_output_wake(SditsElement *self);

/* These act on every source pad. */
void sdits_output_forward(SditsElement *self, GstEvent *event);
void sdits_output_flush(SditsElement *self, GstEvent *event);

/* Starts the output anew, with a segment of running time. Needs the lock. */
void sdits_output_rewind(SditsElement *self, guint32 seqnum);

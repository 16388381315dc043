/* The sink pads' queues: buffers and events are stamped with running time, and wait for the pump.
 */
#pragma once

#include "state.h"

GstFlowReturn sdits_input_chain(GstPad *pad, GstObject *parent, GstBuffer *buffer);
GstFlowReturn sdits_input_chain_list(GstPad *pad, GstObject *parent, GstBufferList *list);
gboolean sdits_input_queue_event(SditsElement *self, SditsPad *pad, GstEvent *event);

/* Waits until the pump has taken all that is queued. */
gboolean sdits_input_drain(SditsElement *self, SditsPad *pad);

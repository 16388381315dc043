/* An element whose output is its input's stream in another form, as a decoder's is. Downstream gets
 * upstream's stream identity, segments and tags, and buffers stamped in those segments. */
#pragma once

#include "state.h"

#define SDITS_IS_FILTER(self) (SDITS_ELEMENT_GET_CLASS(self)->filter)

/* Passes one of upstream's events on. Those that must follow the caps wait for them. */
void sdits_filter_pass(SditsElement *self, GstEvent *event);

/* Passes on the events that wait: there are caps now, or never will be. */
void sdits_filter_release(SditsElement *self);

/* The timestamp for output at this running time. */
GstClockTime sdits_filter_timestamp(SditsElement *self, gdouble time);

/* Giving a run to an element that needs a buffer for each datagram.
 *
 * Making and freeing those buffers costs half as much as packing the picture does. Most elements
 * are done with them when the push returns, so they are kept, and pointed at the next run.
 */
#pragma once

#include <gst/gst.h>

/* Does what sdits_run_split() and gst_pad_push_list() would. Takes the run. */
GstFlowReturn sdits_push_pieces(GstPad *pad, GstBuffer *run);

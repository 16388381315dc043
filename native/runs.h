/* Runs: datagrams of one size, back to back in memory.
 *
 * At a quarter of a million datagrams a second, a GstBuffer for each costs more than all the rest.
 * So where two of our elements are linked directly, a run travels as one buffer.
 * Anything else, and any pad probe, gets a list with a buffer for each datagram.
 */
#pragma once

#include <gst/gst.h>

/* On each buffer of a list but the last. Elements such as capsfilter take lists apart; this lets
 * st2022sink put them together again without waiting to see what follows. */
#define SDITS_BUFFER_FLAG_MORE (GST_BUFFER_FLAG_LAST << 10)

void sdits_pad_take_runs(GstPad *sink);
gboolean sdits_peer_takes_runs(GstPad *source);

/* A run's duration is that of all its datagrams. The stride of any other buffer is 0. */
void sdits_run_set_stride(GstBuffer *buffer, guint stride);
guint sdits_run_get_stride(GstBuffer *buffer);

/* Gives one of a run's `count` datagrams its time and flags. */
void sdits_run_stamp(const GstBuffer *run, guint index, guint count, GstBuffer *datagram);

/* Adds a buffer for each datagram, sharing the run's memory. Takes the run. */
void sdits_run_split(GstBuffer *run, GstBufferList *list);

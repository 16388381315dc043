/* Runs: datagrams of one size, back to back in memory.
 *
 * At a quarter of a million datagrams a second, a GstBuffer for each costs more than all the rest.
 * So a run travels as one buffer to our own elements, and through those that only pass buffers on.
 * Anything else, and any pad probe, gets a list with a buffer for each datagram.
 */
#pragma once

#include <gst/gst.h>

/* On each buffer of a list but the last. Elements such as identity take lists apart; this lets
 * st2022sink put them together again without waiting to see what follows. */
#define SDITS_BUFFER_FLAG_MORE (GST_BUFFER_FLAG_LAST << 10)

/* Stock sinks send a list all at once, so a list or a burst lasts no longer than this. */
#define SDITS_LONGEST_BURST (500 * GST_USECOND)

/* The sockets of a process, and the pumps behind them, wake in step: at the first multiple of their
 * interval after this time, in monotonic µs. Other processes have other phases. */
gint64 sdits_next_beat(gint64 time, gint64 interval);

/* routes.c: where a run may go whole. */
void sdits_pad_take_runs(GstPad *sink);
gboolean sdits_peer_takes_runs(GstPad *source);

/* Pushes any buffer; a run whole or in pieces, as the peer needs. */
GstFlowReturn sdits_push(GstPad *source, GstBuffer *buffer);

/* A run's duration is that of all its datagrams. The stride of any other buffer is 0. */
void sdits_run_set_stride(GstBuffer *buffer, guint stride);
guint sdits_run_get_stride(GstBuffer *buffer);

/* Into how many bursts of equal size, and of `most` at most, datagrams that last this long are cut.
 */
guint sdits_count_bursts(guint datagrams, GstClockTime duration, guint most);

/* Gives one of a run's `count` datagrams its time and flags. */
void sdits_run_stamp(const GstBuffer *run, guint index, guint count, GstBuffer *datagram);

/* Adds a buffer for each datagram, sharing the run's memory. Takes the run. */
void sdits_run_split(GstBuffer *run, GstBufferList *list);

#include "runs.h"

#include <unistd.h>

#define FLAG_RUN (GST_BUFFER_FLAG_LAST << 9)

gint64 sdits_next_beat(gint64 time, gint64 interval) {
  static gint64 phase;
  if (phase == 0) phase = 997 * (gint64)getpid();
  return interval > 0 ? time + interval - (time + phase) % interval : time;
}

void sdits_run_set_stride(GstBuffer *buffer, guint stride) {
  GST_BUFFER_FLAG_SET(buffer, FLAG_RUN);
  GST_BUFFER_OFFSET_END(buffer) = stride;
}

guint sdits_run_get_stride(GstBuffer *buffer) {
  return GST_BUFFER_FLAG_IS_SET(buffer, FLAG_RUN) ? GST_BUFFER_OFFSET_END(buffer) : 0;
}

guint sdits_count_bursts(guint datagrams, GstClockTime duration, guint most) {
  if (GST_CLOCK_TIME_IS_VALID(duration) && duration > 0)
    most = CLAMP(SDITS_LONGEST_BURST * datagrams / duration, 1, most);
  return (datagrams + most - 1) / most;
}

void sdits_run_stamp(const GstBuffer *run, guint index, guint count, GstBuffer *datagram) {
  gboolean spread = GST_BUFFER_PTS_IS_VALID(run) && GST_BUFFER_DURATION_IS_VALID(run);
  datagram->pts = datagram->dts = run->pts + (spread ? run->duration * index / count : 0);
  datagram->duration = spread ? run->duration / count : GST_CLOCK_TIME_NONE;
  GST_BUFFER_FLAGS(datagram) = (index == 0 ? GST_BUFFER_FLAGS(run) & ~FLAG_RUN : 0) |
                               (index + 1 < count ? SDITS_BUFFER_FLAG_MORE : 0);
}

void sdits_run_split(GstBuffer *run, GstBufferList *list) {
  GstMemory *memory = gst_buffer_peek_memory(run, 0);
  gsize stride = sdits_run_get_stride(run);
  guint count = (memory->size + stride - 1) / stride;

  for (guint i = 0; i < count; i++) {
    GstBuffer *piece = gst_buffer_new();
    gsize offset = i * stride;
    gst_buffer_append_memory(piece,
                             gst_memory_share(memory, offset, MIN(stride, memory->size - offset)));
    sdits_run_stamp(run, i, count, piece);
    gst_buffer_list_add(list, piece);
  }
  gst_buffer_unref(run);
}

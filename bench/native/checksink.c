/* checksink: counts what it gets and, given a `location`, compares it with that file played in a
 * loop. When it stops it prints "checksink BUFFERS BYTES WRONG-BUFFERS COMPARING-µs".
 *
 *   caps     what to ask for
 *   copies   1: copies each buffer, always to the same place
 */
#include <gst/base/gstbasesink.h>

#include "bench.h"

G_DECLARE_FINAL_TYPE(CheckSink, check_sink, CHECK, SINK, GstBaseSink)

struct _CheckSink {
  GstBaseSink parent;
  GBytes *expected;
  guint64 buffers, bytes, wrong, comparing;
  FILE *log;
  GByteArray *copy;
};

G_DEFINE_TYPE(CheckSink, check_sink, GST_TYPE_BASE_SINK)

static gboolean matches(CheckSink *self, GstBuffer *buffer, gsize size) {
  gsize length;
  const guint8 *expected = g_bytes_get_data(self->expected, &length);
  for (gsize at = 0, part; at < size; at += part) {
    gsize from = (self->bytes + at) % length;
    part = MIN(size - at, length - from);
    if (gst_buffer_memcmp(buffer, at, expected + from, part) != 0) return FALSE;
  }
  return TRUE;
}

static GstFlowReturn render(GstBaseSink *base, GstBuffer *buffer) {
  CheckSink *self = CHECK_SINK(base);
  gsize size = gst_buffer_get_size(buffer);
  bench_log(self->log, self->bytes + size);
  if (self->expected) {
    gint64 before = bench_read_clock(CLOCK_THREAD_CPUTIME_ID);
    if (!matches(self, buffer, size)) self->wrong++;
    self->comparing += bench_read_clock(CLOCK_THREAD_CPUTIME_ID) - before;
  }
  if (self->copy)
    gst_buffer_extract(buffer, 0, g_byte_array_set_size(self->copy, size)->data, size);
  self->buffers++;
  self->bytes += size;
  return GST_FLOW_OK;
}

static GstFlowReturn render_list(GstBaseSink *base, GstBufferList *list) {
  for (guint i = 0; i < gst_buffer_list_length(list); i++)
    render(base, gst_buffer_list_get(list, i));
  return GST_FLOW_OK;
}

static GstCaps *get_caps(GstBaseSink *base, GstCaps *filter) {
  const gchar *text =
      bench_options(base) ? gst_structure_get_string(bench_options(base), "caps") : NULL;
  g_autoptr(GstCaps) caps = gst_caps_from_string(text ? text : "ANY");
  return filter ? gst_caps_intersect_full(filter, caps, GST_CAPS_INTERSECT_FIRST)
                : gst_caps_ref(caps);
}

static gboolean start(GstBaseSink *base) {
  CheckSink *self = CHECK_SINK(base);
  if (!bench_options(self)) return TRUE;
  self->log = bench_open_log(self);
  if (bench_int(self, "copies")) self->copy = g_byte_array_new();
  const gchar *location = gst_structure_get_string(bench_options(self), "location");
  if (!location) return TRUE;

  gchar *data;
  gsize size;
  if (!g_file_get_contents(location, &data, &size, NULL)) return FALSE;
  self->expected = g_bytes_new_take(data, size);
  return TRUE;
}

static gboolean stop(GstBaseSink *base) {
  CheckSink *self = CHECK_SINK(base);
  g_print("checksink %" G_GUINT64_FORMAT " %" G_GUINT64_FORMAT " %" G_GUINT64_FORMAT
          " %" G_GUINT64_FORMAT "\n",
          self->buffers, self->bytes, self->wrong, self->comparing);
  g_clear_pointer(&self->expected, g_bytes_unref);
  g_clear_pointer(&self->copy, g_byte_array_unref);
  g_clear_pointer(&self->log, fclose);
  return TRUE;
}

static void check_sink_init(CheckSink *self) {
  gst_base_sink_set_sync(GST_BASE_SINK(self), FALSE);
  gst_base_sink_set_async_enabled(GST_BASE_SINK(self), FALSE);
  gst_base_sink_set_last_sample_enabled(GST_BASE_SINK(self), FALSE);
}

static void check_sink_class_init(CheckSinkClass *klass) {
  bench_class_init(GST_ELEMENT_CLASS(klass), GST_PAD_SINK, "Checking sink");
  GST_BASE_SINK_CLASS(klass)->get_caps = get_caps;
  GST_BASE_SINK_CLASS(klass)->start = start;
  GST_BASE_SINK_CLASS(klass)->stop = stop;
  GST_BASE_SINK_CLASS(klass)->render = render;
  GST_BASE_SINK_CLASS(klass)->render_list = render_list;
}

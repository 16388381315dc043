/* loopsrc: gives the frames of a file over and over, from memory and without a copy.
 *
 *   location, size   the file, and the bytes in each of its frames
 *   caps, rate       with a rate, in frames a second, buffers get timestamps
 *   live             1: each buffer leaves at its time
 *   cuts             where each of a frame's buffers ends; they leave evenly over its period
 *   shared           1: keeps the frames in downstream's memory, as a source with a pool does
 *   settle, measure  in ms: it ends after both, and prints what the second took, as
 *                    "loopsrc FRAMES CPU-µs ELAPSED-µs"
 */
#include <gst/base/gstpushsrc.h>

#include "bench.h"

typedef struct {
  gint64 frames, cpu, time;
} Reading;

G_DECLARE_FINAL_TYPE(LoopSrc, loop_src, LOOP, SRC, GstPushSrc)

struct _LoopSrc {
  GstPushSrc parent;
  GPtrArray *frames; /* GstBuffer */
  GStrv cuts;
  gint numerator, denominator;
  guint64 count, bytes;
  FILE *log;
  gint64 began;
  Reading from; /* of when measuring began */
};

G_DEFINE_TYPE(LoopSrc, loop_src, GST_TYPE_PUSH_SRC)

static GstCaps *get_caps(GstBaseSrc *base, GstCaps *filter) {
  if (!bench_options(base)) return gst_caps_new_any();
  return gst_caps_from_string(gst_structure_get_string(bench_options(base), "caps"));
}

static gboolean start(GstBaseSrc *base) {
  LoopSrc *self = LOOP_SRC(base);
  gst_structure_get_fraction(bench_options(self), "rate", &self->numerator, &self->denominator);
  self->frames = g_ptr_array_new_with_free_func((GDestroyNotify)gst_buffer_unref);
  self->log = bench_open_log(self);
  const gchar *cuts = gst_structure_get_string(bench_options(self), "cuts");
  self->cuts = g_strsplit(cuts ? cuts : "", " ", 0);
  return TRUE;
}

static gboolean stop(GstBaseSrc *base) {
  g_clear_pointer(&LOOP_SRC(base)->frames, g_ptr_array_unref);
  g_clear_pointer(&LOOP_SRC(base)->cuts, g_strfreev);
  g_clear_pointer(&LOOP_SRC(base)->log, fclose);
  return TRUE;
}

/* Loading takes a while, so it comes before the clock starts unless it needs the allocator. */
static void load(LoopSrc *self, GstAllocator *allocator) {
  /* Mapped, because a second copy would count as the element's peak memory. */
  g_autoptr(GMappedFile) mapped =
      g_mapped_file_new(gst_structure_get_string(bench_options(self), "location"), FALSE, NULL);
  g_autoptr(GBytes) file = mapped ? g_mapped_file_get_bytes(mapped) : NULL;
  gsize size = bench_int(self, "size");
  for (gsize at = 0; file && at < g_bytes_get_size(file); at += size) {
    GstBuffer *frame =
        gst_buffer_new_allocate(allocator, MIN(size, g_bytes_get_size(file) - at), NULL);
    gst_buffer_fill(frame, 0, (const guint8 *)g_bytes_get_data(file, NULL) + at,
                    gst_buffer_get_size(frame));
    g_ptr_array_add(self->frames, frame);
  }
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_NULL_TO_READY)
    gst_base_src_set_live(GST_BASE_SRC(element), bench_int(element, "live"));
  GstStateChangeReturn result =
      GST_ELEMENT_CLASS(loop_src_parent_class)->change_state(element, transition);
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED && bench_int(element, "live"))
    load(LOOP_SRC(element), NULL);
  return result;
}

static GstClockTime time_of(LoopSrc *self, guint64 count, guint64 per_frame) {
  if (self->numerator == 0) return GST_CLOCK_TIME_NONE;
  return gst_util_uint64_scale(count, GST_SECOND * self->denominator, self->numerator * per_frame);
}

static void wait_until(LoopSrc *self, GstClockTime time) {
  g_autoptr(GstClock) clock = gst_element_get_clock(GST_ELEMENT(self));
  GstClockID id =
      gst_clock_new_single_shot_id(clock, gst_element_get_base_time(GST_ELEMENT(self)) + time);
  gst_clock_id_wait(id, NULL);
  gst_clock_id_unref(id);
}

static gboolean has_measured(LoopSrc *self) {
  gint64 now = g_get_monotonic_time(), measure = 1000 * bench_int(self, "measure");
  if (self->count == 0) self->began = now;
  if (measure == 0 || now < self->began + 1000 * bench_int(self, "settle")) return FALSE;
  if (self->from.time == 0) self->from = (Reading){self->count, bench_cpu(), now};
  if (now < self->from.time + measure) return FALSE;

  g_print("loopsrc %" G_GINT64_FORMAT " %" G_GINT64_FORMAT " %" G_GINT64_FORMAT "\n",
          (gint64)self->count - self->from.frames, bench_cpu() - self->from.cpu,
          now - self->from.time);
  return TRUE;
}

static GstFlowReturn create(GstPushSrc *base, GstBuffer **buffer) {
  LoopSrc *self = LOOP_SRC(base);
  if (self->frames->len == 0) {
    g_autoptr(GstAllocator) allocator = NULL;
    if (bench_int(self, "shared")) gst_base_src_get_allocator(GST_BASE_SRC(self), &allocator, NULL);
    load(self, allocator);
    if (self->frames->len == 0) return GST_FLOW_ERROR;
  }
  if (has_measured(self)) return GST_FLOW_EOS;

  guint slices = MAX(1, g_strv_length(self->cuts)), slice = self->count % slices;
  guint64 index = self->count / slices;
  GstBuffer *frame = self->frames->pdata[index % self->frames->len];
  gsize from = slice > 0 ? atol(self->cuts[slice - 1]) : 0;
  gsize length = (slices > 1 ? (gsize)atol(self->cuts[slice]) : gst_buffer_get_size(frame)) - from;

  *buffer = gst_buffer_copy_region(frame, GST_BUFFER_COPY_MEMORY, from, length);
  (*buffer)->pts = time_of(self, index, 1);
  (*buffer)->duration = time_of(self, 1, 1);
  if (bench_int(self, "live")) wait_until(self, time_of(self, self->count, slices));
  self->count++;
  bench_log(self->log, self->bytes += length);
  return GST_FLOW_OK;
}

static void loop_src_init(LoopSrc *self) {
  gst_base_src_set_format(GST_BASE_SRC(self), GST_FORMAT_TIME);
}

static void loop_src_class_init(LoopSrcClass *klass) {
  bench_class_init(GST_ELEMENT_CLASS(klass), GST_PAD_SRC, "Looping source");
  GST_ELEMENT_CLASS(klass)->change_state = change_state;
  GST_BASE_SRC_CLASS(klass)->get_caps = get_caps;
  GST_BASE_SRC_CLASS(klass)->start = start;
  GST_BASE_SRC_CLASS(klass)->stop = stop;
  GST_PUSH_SRC_CLASS(klass)->create = create;
}

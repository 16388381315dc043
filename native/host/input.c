#include "input.h"

#include <math.h>

#include "gather.h"

/* A live source cannot wait, so its queue is deep enough to ride out a busy machine. */
static gboolean is_full(SditsPad *pad) {
  return pad->live ? sdits_pad_is_full(pad, 256 * MIB, 262144)
                   : sdits_pad_is_full(pad, 4 * MIB, 4096);
}

static gdouble running_time(const GstSegment *segment, GstClockTime timestamp) {
  if (!GST_CLOCK_TIME_IS_VALID(timestamp)) return NAN;
  if (segment->format != GST_FORMAT_TIME) return timestamp;

  guint64 magnitude;
  int sign = gst_segment_to_running_time_full(segment, GST_FORMAT_TIME, timestamp, &magnitude);
  return sign == 0 ? NAN : sign * (gdouble)magnitude;
}

static gboolean is_outside(const GstSegment *segment, GstClockTime start, GstClockTime duration) {
  return segment->format == GST_FORMAT_TIME && GST_CLOCK_TIME_IS_VALID(start) &&
         GST_CLOCK_TIME_IS_VALID(duration) &&
         !gst_segment_clip(segment, GST_FORMAT_TIME, start, start + duration, NULL, NULL);
}

static GstFlowReturn current_flow(SditsElement *self, SditsPad *pad) {
  return pad->flushing ? GST_FLOW_FLUSHING : self->flow;
}

/* Sets `news` if the pump has to think again about when its next turn is. */
static GstFlowReturn queue_buffers(SditsElement *self, SditsPad *pad, GstBuffer *single,
                                   GstBufferList *list, gboolean *news) {
  SDITS_LOCKED(self);
  while (current_flow(self, pad) == GST_FLOW_OK && is_full(pad))
    sdits_pad_wait_for_fewer(pad, pad->queue->len, &self->lock);
  if (pad->flushing) return GST_FLOW_FLUSHING;
  self->flow_told = TRUE;
  if (self->flow != GST_FLOW_OK) return self->flow;

  gint64 now = g_get_monotonic_time();
  gboolean was_empty = pad->queue->len == 0, was_short = pad->queued_bytes < SDITS_FULL_BATCH;
  guint count = list ? gst_buffer_list_length(list) : 1;
  for (guint i = 0; i < count; i++) {
    GstBuffer *buffer = list ? gst_buffer_list_get(list, i) : single;
    GstClockTime time = GST_BUFFER_PTS_IS_VALID(buffer) ? buffer->pts : buffer->dts;
    if (is_outside(&pad->segment, time, buffer->duration)) continue;

    SditsItem item = {.object = GST_MINI_OBJECT(buffer),
                      .size = gst_buffer_get_size(buffer),
                      .queued_at = now,
                      .time = running_time(&pad->segment, time),
                      .duration = sdits_time_to_record(buffer->duration)};
    if (self->takes_runs && self->arena && sdits_gather(pad, self->arena, &item)) continue;
    gst_buffer_ref(buffer);
    sdits_pad_enqueue(pad, item);
  }
  *news = (was_short && pad->queued_bytes >= SDITS_FULL_BATCH) ||
          (was_empty && !(pad->live && self->gathering));
  return GST_FLOW_OK;
}

static void query_size(SditsElement *self, SditsPad *pad) {
  g_autoptr(GstQuery) query = gst_query_new_seeking(GST_FORMAT_BYTES);
  gboolean seekable = FALSE;
  gint64 size;
  if (pad->segment.format == GST_FORMAT_BYTES && gst_pad_peer_query(GST_PAD(pad), query))
    gst_query_parse_seeking(query, NULL, &seekable, NULL, NULL);
  if (!seekable || !gst_pad_peer_query_duration(GST_PAD(pad), GST_FORMAT_BYTES, &size)) return;

  g_autoptr(GstQuery) where = gst_query_new_uri();
  g_autofree gchar *uri = NULL;
  if (gst_pad_peer_query(GST_PAD(pad), where)) gst_query_parse_uri(where, &uri);

  SDITS_LOCKED(self);
  if (pad->live) return;
  self->input_size = size;
  if (uri)
    sdits_element_tell_worker(self,
                              gst_structure_new("input-uri", "uri", G_TYPE_STRING, uri, NULL));
}

static GstFlowReturn receive(SditsElement *self, SditsPad *pad, GstBuffer *single,
                             GstBufferList *list) {
  if (!pad->flowing) {
    sdits_element_query_latency(self);
    if (pad->id == 0) query_size(self, pad);
  }
  pad->flowing = TRUE;

  /* The pump is woken outside the lock, or the first thing it would do is to wait for that. */
  gboolean news = FALSE;
  GstFlowReturn flow = queue_buffers(self, pad, single, list, &news);
  if (news) g_cond_signal(&self->wake);
  return flow;
}

GstFlowReturn sdits_input_chain(GstPad *pad, GstObject *parent, GstBuffer *buffer) {
  g_autoptr(GstBuffer) owned = buffer;
  return receive(SDITS_ELEMENT(parent), SDITS_PAD(pad), owned, NULL);
}

GstFlowReturn sdits_input_chain_list(GstPad *pad, GstObject *parent, GstBufferList *list) {
  g_autoptr(GstBufferList) owned = list;
  return receive(SDITS_ELEMENT(parent), SDITS_PAD(pad), NULL, owned);
}

gboolean sdits_input_queue_event(SditsElement *self, SditsPad *pad, GstEvent *event) {
  SditsItem item = {.object = GST_MINI_OBJECT(gst_event_ref(event)),
                    .queued_at = g_get_monotonic_time()};
  if (GST_EVENT_TYPE(event) == GST_EVENT_GAP) {
    GstClockTime time, duration;
    gst_event_parse_gap(event, &time, &duration);
    item.time = running_time(&pad->segment, time);
    item.duration = sdits_time_to_record(duration);
  }

  SDITS_LOCKED(self);
  while (current_flow(self, pad) == GST_FLOW_OK && is_full(pad))
    sdits_pad_wait_for_fewer(pad, pad->queue->len, &self->lock);
  if (pad->flushing || !self->running) {
    gst_event_unref(event);
    return !pad->flushing;
  }
  sdits_pad_enqueue(pad, item);
  g_cond_signal(&self->wake);
  return TRUE;
}

gboolean sdits_input_drain(SditsElement *self, SditsPad *pad) {
  SDITS_LOCKED(self);
  while (current_flow(self, pad) == GST_FLOW_OK && pad->queue->len > 0)
    sdits_pad_wait_for_fewer(pad, pad->queue->len, &self->lock);
  return TRUE;
}

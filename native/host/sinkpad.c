/* The upstream side: buffers and events are stamped with running time and queued for the pump. */
#include <gst/video/video.h>
#include <math.h>

#include "../runs.h"
#include "element.h"
#include "metas.h"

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

static void query_latency(SditsElement *self, SditsPad *pad) {
  g_autoptr(GstQuery) query = gst_query_new_latency();
  if (!gst_pad_peer_query(GST_PAD(pad), query)) return;

  SDITS_LOCKED(self);
  gst_query_parse_latency(query, &pad->live, &pad->latency, NULL);
}

void sdits_sinks_query_latency(SditsElement *self) {
  g_autoptr(GPtrArray) sinks = sdits_element_copy_pads(self, self->sinks);
  for (guint i = 0; i < sinks->len; i++) query_latency(self, sinks->pdata[i]);
}

gboolean sdits_sinks_are_live(SditsElement *self, GstClockTime *latency) {
  gboolean live = SDITS_ELEMENT_GET_CLASS(self)->always_live;
  GstClockTime longest = 0;
  for (guint i = 0; i < self->sinks->len; i++) {
    SditsPad *pad = self->sinks->pdata[i];
    if (!pad->live) continue;
    live = TRUE;
    if (GST_CLOCK_TIME_IS_VALID(pad->latency)) longest = MAX(longest, pad->latency);
  }
  if (latency) *latency = longest;
  return live;
}

/* Sets `news` if the pump has to think again about when its next turn is. */
static GstFlowReturn queue_buffers(SditsElement *self, SditsPad *pad, GstBuffer *single,
                                   GstBufferList *list, gboolean *news) {
  SDITS_LOCKED(self);
  while (current_flow(self, pad) == GST_FLOW_OK && is_full(pad))
    sdits_pad_wait_for_room(pad, &self->lock);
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

    sdits_pad_enqueue(pad, (SditsItem){.object = GST_MINI_OBJECT(gst_buffer_ref(buffer)),
                                       .size = gst_buffer_get_size(buffer),
                                       .queued_at = now,
                                       .time = running_time(&pad->segment, time),
                                       .duration = sdits_time_to_record(buffer->duration)});
  }
  *news = (was_short && pad->queued_bytes >= SDITS_FULL_BATCH) ||
          (was_empty && !(pad->live && self->gathering));
  return GST_FLOW_OK;
}

static GstFlowReturn receive(SditsElement *self, SditsPad *pad, GstBuffer *single,
                             GstBufferList *list) {
  if (!pad->flowing) sdits_sinks_query_latency(self);
  pad->flowing = TRUE;

  /* The pump is woken outside the lock, or the first thing it would do is to wait for that. */
  gboolean news = FALSE;
  GstFlowReturn flow = queue_buffers(self, pad, single, list, &news);
  if (news) g_cond_signal(&self->wake);
  return flow;
}

static GstFlowReturn chain(GstPad *pad, GstObject *parent, GstBuffer *buffer) {
  g_autoptr(GstBuffer) owned = buffer;
  return receive(SDITS_ELEMENT(parent), SDITS_PAD(pad), owned, NULL);
}

static GstFlowReturn chain_list(GstPad *pad, GstObject *parent, GstBufferList *list) {
  g_autoptr(GstBufferList) owned = list;
  return receive(SDITS_ELEMENT(parent), SDITS_PAD(pad), NULL, owned);
}

static gboolean queue_event(SditsElement *self, SditsPad *pad, GstEvent *event) {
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
    sdits_pad_wait_for_room(pad, &self->lock);
  if (pad->flushing || !self->running) {
    gst_event_unref(event);
    return !pad->flushing;
  }
  sdits_pad_enqueue(pad, item);
  g_cond_signal(&self->wake);
  return TRUE;
}

/* The pad from the earliest template speaks for the element: its flushes and tags go downstream. */
static gboolean is_primary(SditsElement *self, SditsPad *pad) {
  GList *templates = gst_element_get_pad_template_list(GST_ELEMENT(self));
  gint rank = g_list_index(templates, GST_PAD_PAD_TEMPLATE(pad));

  SDITS_LOCKED(self);
  for (guint i = 0; i < self->sinks->len; i++) {
    SditsPad *other = self->sinks->pdata[i];
    gint other_rank = g_list_index(templates, GST_PAD_PAD_TEMPLATE(other));
    if (other_rank < rank || (other_rank == rank && other->id < pad->id)) return FALSE;
  }
  return TRUE;
}

static void flush(SditsElement *self, SditsPad *pad, GstEvent *event) {
  gboolean starting = GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START;
  gboolean primary = is_primary(self, pad);

  g_mutex_lock(&self->lock);
  sdits_pad_set_flushing(pad, TRUE);
  if (primary) self->epoch++;
  if (!starting) {
    sdits_pad_set_flushing(pad, FALSE);
    gst_segment_init(&pad->segment, GST_FORMAT_UNDEFINED);
    sdits_element_tell_worker(self, gst_structure_new("flush", "pad", G_TYPE_UINT, pad->id, "whole",
                                                      G_TYPE_BOOLEAN, primary, NULL));
  }
  g_mutex_unlock(&self->lock);

  if (primary) sdits_sources_flush(self, event);
}

static gboolean passes_through(GstEvent *event) {
  if (GST_EVENT_TYPE(event) != GST_EVENT_TAG)
    return GST_EVENT_TYPE(event) >= GST_EVENT_CUSTOM_UPSTREAM ||
           GST_EVENT_TYPE(event) == GST_EVENT_SEGMENT_DONE;

  GstTagList *tags;
  gst_event_parse_tag(event, &tags);
  return gst_tag_list_get_scope(tags) == GST_TAG_SCOPE_GLOBAL;
}

static gboolean sink_event(GstPad *base, GstObject *parent, GstEvent *owned) {
  SditsElement *self = SDITS_ELEMENT(parent);
  SditsPad *pad = SDITS_PAD(base);
  g_autoptr(GstEvent) event = owned;
  GST_DEBUG_OBJECT(pad, "%" GST_PTR_FORMAT, event);

  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_FLUSH_START:
    case GST_EVENT_FLUSH_STOP:
      flush(self, pad, event);
      return TRUE;
    case GST_EVENT_SEGMENT:
      gst_event_copy_segment(event, &pad->segment);
      return TRUE;
    case GST_EVENT_CAPS:
    case GST_EVENT_GAP:
    case GST_EVENT_EOS:
      return queue_event(self, pad, event);
    default:
      if (!passes_through(event) || !is_primary(self, pad)) return TRUE;
      if (GST_EVENT_IS_SERIALIZED(event)) return queue_event(self, pad, event);
      return gst_pad_event_default(base, parent, gst_event_ref(event));
  }
}

/* Steers upstream to the preferred caps. Upstream that cannot give those is let through, so that
 * the worker can say what is wrong with them, where a failed negotiation would say nothing. */
static void answer_caps(SditsElement *self, GstPad *pad, GstQuery *query) {
  GstPadTemplate *template = GST_PAD_PAD_TEMPLATE(pad);
  const GValue *preferred = gst_structure_get_value(SDITS_ELEMENT_GET_CLASS(self)->preferred_caps,
                                                    template->name_template);
  GstCaps *filter;
  gst_query_parse_caps(query, &filter);

  const GstCaps *caps = template->caps;
  if (preferred && gst_pad_is_linked(pad) &&
      (!filter || gst_caps_can_intersect(filter, gst_value_get_caps(preferred))))
    caps = gst_value_get_caps(preferred);

  g_autoptr(GstCaps) result =
      filter ? gst_caps_intersect_full(filter, (GstCaps *)caps, GST_CAPS_INTERSECT_FIRST)
             : gst_caps_copy(caps);
  gst_query_set_caps_result(query, result);
}

static gboolean offer_memory(SditsElement *self, GstQuery *query) {
  g_mutex_lock(&self->lock);
  g_autoptr(GstAllocator) allocator = self->arena ? gst_object_ref(self->arena) : NULL;
  g_mutex_unlock(&self->lock);
  if (!allocator) return FALSE;

  gst_query_add_allocation_param(query, allocator, NULL);
  sdits_metas_propose(query);

  GstCaps *caps;
  gboolean need_pool;
  GstVideoInfo info;
  gst_query_parse_allocation(query, &caps, &need_pool);
  if (!caps || !gst_caps_is_fixed(caps) ||
      !gst_structure_has_name(gst_caps_get_structure(caps, 0), "video/x-raw") ||
      !gst_video_info_from_caps(&info, caps))
    return TRUE;

  g_autoptr(GstBufferPool) pool = need_pool ? gst_video_buffer_pool_new() : NULL;
  if (pool) {
    GstStructure *config = gst_buffer_pool_get_config(pool);
    gst_buffer_pool_config_set_params(config, caps, info.size, 0, 0);
    gst_buffer_pool_config_set_allocator(config, allocator, NULL);
    gst_buffer_pool_set_config(pool, config);
  }
  gst_query_add_allocation_pool(query, pool, info.size, 0, 0);
  return TRUE;
}

static gboolean drain(SditsElement *self, SditsPad *pad) {
  SDITS_LOCKED(self);
  while (current_flow(self, pad) == GST_FLOW_OK && pad->queue->len > 0)
    sdits_pad_wait_for_room(pad, &self->lock);
  return TRUE;
}

static gboolean sink_query(GstPad *pad, GstObject *parent, GstQuery *query) {
  SditsElement *self = SDITS_ELEMENT(parent);
  switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_CAPS:
      answer_caps(self, pad, query);
      return TRUE;
    case GST_QUERY_ALLOCATION:
      return offer_memory(self, query);
    case GST_QUERY_DRAIN:
      return drain(self, SDITS_PAD(pad));
    default:
      return !GST_QUERY_IS_SERIALIZED(query) && gst_pad_query_default(pad, parent, query);
  }
}

static gboolean activate(GstPad *base, GstObject *parent, GstPadMode mode, gboolean active) {
  SditsElement *self = SDITS_ELEMENT(parent);
  SditsPad *pad = SDITS_PAD(base);
  SDITS_LOCKED(self);

  sdits_pad_set_flushing(pad, !active);
  sdits_pad_clear(pad);
  if (active) {
    gst_segment_init(&pad->segment, GST_FORMAT_UNDEFINED);
    pad->flowing = pad->paused = pad->live = FALSE;
  }
  return mode == GST_PAD_MODE_PUSH;
}

void sdits_sink_announce(SditsElement *self, SditsPad *pad) {
  sdits_element_tell_worker(
      self, gst_structure_new("pad-added", "pad", G_TYPE_UINT, pad->id, "name", G_TYPE_STRING,
                              GST_PAD_NAME(pad), NULL));
}

void sdits_sink_add(SditsElement *self, GstPadTemplate *template, const gchar *name) {
  g_mutex_lock(&self->lock);
  SditsPad *own = sdits_pad_new(template, name, self->next_sink_id++);
  g_ptr_array_add(self->sinks, own);
  sdits_sink_announce(self, own);
  g_mutex_unlock(&self->lock);

  GstPad *pad = GST_PAD(own);
  gst_pad_set_chain_function(pad, chain);
  gst_pad_set_chain_list_function(pad, chain_list);
  gst_pad_set_event_function(pad, sink_event);
  gst_pad_set_query_function(pad, sink_query);
  gst_pad_set_activatemode_function(pad, activate);
  sdits_pad_take_runs(pad);
  GST_PAD_SET_ACCEPT_TEMPLATE(pad);
  GST_PAD_SET_ACCEPT_INTERSECT(pad);
  gst_element_add_pad(GST_ELEMENT(self), pad);
}

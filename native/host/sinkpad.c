#include "sinkpad.h"

#include <gst/video/video.h>

#include "../runs.h"
#include "filter.h"
#include "input.h"
#include "metas.h"
#include "output.h"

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
  gboolean own = self->rereader == g_thread_self(), whole = primary && !own;
  sdits_pad_set_flushing(pad, TRUE);
  if (whole) self->epoch++;
  if (own) pad->restarted = TRUE;
  if (!starting) {
    sdits_pad_set_flushing(pad, FALSE);
    gst_segment_init(&pad->segment, GST_FORMAT_UNDEFINED);
    if (whole) sdits_output_rewind(self, gst_event_get_seqnum(event));
    if (!own)
      sdits_element_tell_worker(self, gst_structure_new("flush", "pad", G_TYPE_UINT, pad->id,
                                                        "whole", G_TYPE_BOOLEAN, whole, NULL));
  }
  g_mutex_unlock(&self->lock);

  if (whole) sdits_output_flush(self, event);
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
      return !SDITS_IS_FILTER(self) || sdits_input_queue_event(self, pad, event);
    case GST_EVENT_CAPS:
    case GST_EVENT_GAP:
    case GST_EVENT_EOS:
      return sdits_input_queue_event(self, pad, event);
    default:
      if (!(SDITS_IS_FILTER(self) || passes_through(event)) || !is_primary(self, pad)) return TRUE;
      if (GST_EVENT_IS_SERIALIZED(event)) return sdits_input_queue_event(self, pad, event);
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

/* A socket says for how many µs at `most` it can go unread. It is told how long to let input gather
 * in the pump's place, and how many bytes are `queued` already. */
static gboolean answer_socket(SditsElement *self, SditsPad *pad, GstQuery *query) {
  const GstStructure *question = gst_query_get_structure(query);
  gint most;
  if (!question || !gst_structure_has_name(question, "sdits-gather") ||
      !gst_structure_get_int(question, "most", &most))
    return FALSE;
  SDITS_LOCKED(self);
  pad->gathered = MIN(most, self->gather);
  gst_structure_set(gst_query_writable_structure(query), "microseconds", G_TYPE_INT, pad->gathered,
                    "queued", G_TYPE_UINT64, (guint64)pad->queued_bytes, NULL);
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
      return sdits_input_drain(self, SDITS_PAD(pad));
    case GST_QUERY_CUSTOM:
      return answer_socket(self, SDITS_PAD(pad), query) ||
             gst_pad_query_default(pad, parent, query);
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

void sdits_sink_add(SditsElement *self, GstPadTemplate *template, const gchar *name) {
  g_mutex_lock(&self->lock);
  SditsPad *own = sdits_pad_new(template, name, self->next_sink_id++);
  g_ptr_array_add(self->sinks, own);
  sdits_element_announce_pad(self, own);
  g_mutex_unlock(&self->lock);

  GstPad *pad = GST_PAD(own);
  gst_pad_set_chain_function(pad, sdits_input_chain);
  gst_pad_set_chain_list_function(pad, sdits_input_chain_list);
  gst_pad_set_event_function(pad, sink_event);
  gst_pad_set_query_function(pad, sink_query);
  gst_pad_set_activatemode_function(pad, activate);
  sdits_pad_take_runs(pad);
  GST_PAD_SET_ACCEPT_TEMPLATE(pad);
  GST_PAD_SET_ACCEPT_INTERSECT(pad);
  gst_element_add_pad(GST_ELEMENT(self), pad);
}

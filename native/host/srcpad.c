/* The downstream side. Each pad pushes from its own task, so one that blocks holds up no other
 * until its queue is full. */
#include "../runs.h"
#include "element.h"
#include "pieces.h"

/* Live output is paced downstream, so its queue must hold the frames that are not yet due. */
static gboolean is_full(SditsElement *self, SditsPad *pad) {
  return sdits_pad_is_full(pad, sdits_sinks_are_live(self, NULL) ? 96 * MIB : 8 * MIB, 4096);
}

static gboolean is_event(GstMiniObject *object, GstEventType type) {
  return GST_IS_EVENT(object) && GST_EVENT_TYPE(object) == type;
}

static void wake_all(SditsElement *self) {
  for (guint i = 0; i < self->sources->len; i++)
    g_cond_broadcast(&SDITS_PAD(self->sources->pdata[i])->changed);
}

void sdits_source_enqueue(SditsElement *self, SditsPad *pad, SditsItem item) {
  gboolean is_caps = is_event(item.object, GST_EVENT_CAPS);

  SDITS_LOCKED(self);
  while (self->running && !pad->flushing && is_full(self, pad)) {
    wake_all(self);
    sdits_pad_wait_for_room(pad, &self->lock);
  }

  gboolean stale = pad->flushing || self->batch_epoch != self->epoch;
  if (!self->running || (stale && !is_caps)) {
    gst_mini_object_unref(item.object);
    return;
  }
  pad->has_caps |= is_caps;
  pad->unannounced = TRUE;
  sdits_pad_enqueue(pad, item);
}

void sdits_sources_wake(SditsElement *self) {
  g_autoptr(GPtrArray) sources = sdits_element_copy_pads(self, self->sources);
  for (guint i = 0; i < sources->len; i++) {
    SditsPad *pad = sources->pdata[i];
    if (pad->unannounced) g_cond_broadcast(&pad->changed);
    pad->unannounced = FALSE;
  }
}

void sdits_sources_forward(SditsElement *self, GstEvent *event) {
  g_autoptr(GPtrArray) sources = sdits_element_copy_pads(self, self->sources);
  for (guint i = 0; i < sources->len; i++) {
    SditsPad *pad = sources->pdata[i];
    if (pad->has_caps || GST_EVENT_TYPE(event) == GST_EVENT_EOS)
      sdits_source_enqueue(self, pad, (SditsItem){.object = GST_MINI_OBJECT(gst_event_ref(event))});
  }
}

static GstFlowReturn push_buffer(GstPad *pad, GstBuffer *buffer) {
  if (sdits_run_get_stride(buffer) == 0 || sdits_peer_takes_runs(pad))
    return gst_pad_push(pad, buffer);
  return sdits_push_pieces(pad, buffer, SDITS_PAD(pad)->spares);
}

static void note_flow(SditsElement *self, GstPad *pad, GstFlowReturn flow) {
  SDITS_LOCKED(self);
  if (SDITS_PAD(pad)->flushing) return;
  flow = gst_flow_combiner_update_pad_flow(self->combiner, pad, flow);
  /* The pad that the application waits for may be still to come. */
  sdits_element_set_flow(self, flow == GST_FLOW_NOT_LINKED && self->more_pads ? GST_FLOW_OK : flow);
}

/* Upstream reports a failed flow, unless it finished before hearing of it. */
static void report_flow(SditsElement *self) {
  g_mutex_lock(&self->lock);
  GstFlowReturn flow = self->flow_told ? GST_FLOW_OK : self->flow;
  g_mutex_unlock(&self->lock);
  if (flow == GST_FLOW_NOT_LINKED || flow < GST_FLOW_EOS) GST_ELEMENT_FLOW_ERROR(self, flow);
}

static void push(SditsElement *self, SditsPad *own, SditsItem item) {
  GstPad *pad = GST_PAD(own);

  if (!own->flowing && !is_event(item.object, GST_EVENT_CAPS)) {
    GstSegment running_time;
    gst_segment_init(&running_time, GST_FORMAT_TIME);
    gst_pad_push_event(pad, gst_event_new_segment(&running_time));
    own->flowing = TRUE;
  }

  if (GST_IS_EVENT(item.object)) {
    if (is_event(item.object, GST_EVENT_EOS)) report_flow(self);
    gst_pad_push_event(pad, GST_EVENT(item.object));
  } else {
    note_flow(self, pad, push_buffer(pad, GST_BUFFER(item.object)));
  }
}

static void push_next(gpointer data) {
  SditsPad *pad = data;
  SditsElement *self = SDITS_ELEMENT(GST_PAD_PARENT(pad));

  g_mutex_lock(&self->lock);
  while (!pad->flushing && pad->queue->len == 0) g_cond_wait(&pad->changed, &self->lock);
  if (pad->flushing) {
    g_mutex_unlock(&self->lock);
    gst_pad_pause_task(GST_PAD(pad));
    return;
  }
  SditsItem item = g_array_index(pad->queue, SditsItem, 0);
  sdits_pad_advance(pad, 1);
  g_mutex_unlock(&self->lock);

  push(self, pad, item);
}

static void set_flushing(SditsElement *self, SditsPad *pad, gboolean flushing) {
  SDITS_LOCKED(self);
  sdits_pad_set_flushing(pad, flushing);
}

static gboolean start_pushing(SditsElement *self, SditsPad *pad) {
  pad->flowing = FALSE;
  set_flushing(self, pad, FALSE);
  return gst_pad_start_task(GST_PAD(pad), push_next, pad, NULL);
}

void sdits_sources_flush(SditsElement *self, GstEvent *event) {
  gboolean starting = GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START;
  g_autoptr(GPtrArray) sources = sdits_element_copy_pads(self, self->sources);

  for (guint i = 0; i < sources->len; i++) {
    SditsPad *pad = sources->pdata[i];
    set_flushing(self, pad, TRUE);
    if (starting) gst_pad_push_event(GST_PAD(pad), gst_event_ref(event));
    gst_pad_pause_task(GST_PAD(pad));
    if (starting) continue;

    gst_pad_push_event(GST_PAD(pad), gst_event_ref(event));
    if (gst_pad_is_active(GST_PAD(pad))) start_pushing(self, pad);
  }

  SDITS_LOCKED(self);
  gst_flow_combiner_reset(self->combiner);
  sdits_element_set_flow(self, GST_FLOW_OK);
}

static gboolean source_event(GstPad *pad, GstObject *parent, GstEvent *event) {
  SditsElement *self = SDITS_ELEMENT(parent);
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_RECONFIGURE: {
      SDITS_LOCKED(self);
      if (self->flow == GST_FLOW_NOT_LINKED) sdits_element_set_flow(self, GST_FLOW_OK);
      sdits_element_tell_worker(
          self, gst_structure_new("reconfigure", "pad", G_TYPE_UINT, SDITS_PAD(pad)->id, NULL));
      break;
    }
    case GST_EVENT_QOS: /* about our output: no reason for upstream to drop our input */
      break;
    default:
      return gst_pad_event_default(pad, parent, event);
  }
  gst_event_unref(event);
  return TRUE;
}

static void answer_latency(SditsElement *self, GstQuery *query) {
  sdits_sinks_query_latency(self);

  SDITS_LOCKED(self);
  GstClockTime upstream;
  gboolean live = sdits_sinks_are_live(self, &upstream);
  gst_query_set_latency(query, live, live ? upstream + self->latency : 0, GST_CLOCK_TIME_NONE);
}

static void answer_caps(SditsElement *self, SditsPad *pad, GstQuery *query) {
  GstCaps *filter;
  gst_query_parse_caps(query, &filter);

  SDITS_LOCKED(self);
  GstCaps *caps = pad->offer ? pad->offer : GST_PAD_PAD_TEMPLATE(pad)->caps;
  g_autoptr(GstCaps) result =
      filter ? gst_caps_intersect_full(filter, caps, GST_CAPS_INTERSECT_FIRST) : gst_caps_ref(caps);
  gst_query_set_caps_result(query, result);
}

static gboolean source_query(GstPad *pad, GstObject *parent, GstQuery *query) {
  SditsElement *self = SDITS_ELEMENT(parent);
  switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_LATENCY:
      answer_latency(self, query);
      return TRUE;
    case GST_QUERY_CAPS:
      answer_caps(self, SDITS_PAD(pad), query);
      return TRUE;
    case GST_QUERY_SCHEDULING: /* push mode only, whatever upstream offers */
      return FALSE;
    default:
      return gst_pad_query_default(pad, parent, query);
  }
}

static gboolean activate(GstPad *base, GstObject *parent, GstPadMode mode, gboolean active) {
  SditsElement *self = SDITS_ELEMENT(parent);
  SditsPad *pad = SDITS_PAD(base);
  if (mode != GST_PAD_MODE_PUSH) return FALSE;

  /* A new pad is activated before it has a parent, and gets its task in sdits_source_open(). */
  if (active) return !self || start_pushing(self, pad);
  if (!self) return TRUE;

  g_mutex_lock(&self->lock);
  sdits_pad_set_flushing(pad, TRUE);
  sdits_pad_clear(pad);
  gst_clear_caps(&pad->offer);
  pad->has_caps = FALSE;
  g_mutex_unlock(&self->lock);
  return gst_pad_stop_task(base);
}

static GstPad *source_new(SditsElement *self, GstPadTemplate *template, const gchar *name,
                          guint id) {
  GstPad *pad = GST_PAD(sdits_pad_new(template, name, id));
  gst_pad_set_event_function(pad, source_event);
  gst_pad_set_query_function(pad, source_query);
  gst_pad_set_activatemode_function(pad, activate);
  return pad;
}

static void adopt(SditsElement *self, GstPad *pad) {
  g_autoptr(GstPad) kept = gst_object_ref_sink(pad);
  gst_element_add_pad(GST_ELEMENT(self), kept);

  SDITS_LOCKED(self);
  g_ptr_array_add(self->sources, pad);
  gst_flow_combiner_add_pad(self->combiner, pad);
  gst_flow_combiner_update_flow(self->combiner, GST_FLOW_OK); /* or it repeats its last verdict */
}

void sdits_source_add(SditsElement *self, GstPadTemplate *template, const gchar *name, guint id) {
  adopt(self, source_new(self, template, name, id));
}

static void start_stream(SditsElement *self, GstPad *pad, gboolean sparse) {
  g_autofree gchar *id = g_strdup_printf("%08x/%s", self->group_id, GST_PAD_NAME(pad));
  g_autoptr(GstEvent) event = gst_event_new_stream_start(id);
  gst_event_set_group_id(event, self->group_id);
  if (sparse) gst_event_set_stream_flags(event, GST_STREAM_FLAG_SPARSE);
  gst_pad_store_sticky_event(pad, event);
}

/* Starts a stream on a pad, adding the pad first unless it is always there. A new pad shows its
 * likely caps to `pad-added` handlers, but links to whatever its template does: if that turns out
 * not to fit, the worker's error says more than a failed link would. */
void sdits_source_open(SditsElement *self, const GstStructure *request, guint id) {
  gboolean sparse = FALSE;
  gst_structure_get_boolean(request, "sparse", &sparse);

  g_autoptr(SditsPad) existing = sdits_element_find_pad(self, self->sources, id);
  if (existing) {
    start_stream(self, GST_PAD(existing), sparse);
    return;
  }

  GstPadTemplate *template = gst_element_get_pad_template(
      GST_ELEMENT(self), gst_structure_get_string(request, "template"));
  GstPad *pad = source_new(self, template, gst_structure_get_string(request, "name"), id);
  gst_pad_set_active(pad, TRUE);
  start_stream(self, pad, sparse);

  const gchar *likely = gst_structure_get_string(request, "caps");
  if (likely) {
    g_autoptr(GstCaps) caps = gst_caps_from_string(likely);
    g_autoptr(GstEvent) event = gst_event_new_caps(caps);
    gst_pad_store_sticky_event(pad, event);
  }

  adopt(self, pad);
  start_pushing(self, SDITS_PAD(pad));
}

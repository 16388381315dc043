#include "output.h"

#include "../runs.h"

/* Live output is paced downstream, so its queue must hold the frames that are not yet due. */
static gboolean is_full(SditsElement *self, SditsPad *pad) {
  return sdits_pad_is_full(pad, sdits_element_is_live(self, NULL) ? 96 * MIB : 8 * MIB, 4096);
}

static gboolean is_event(GstMiniObject *object, GstEventType type) {
  return GST_IS_EVENT(object) && GST_EVENT_TYPE(object) == type;
}

static void wake_all(SditsElement *self) {
  for (guint i = 0; i < self->sources->len; i++)
    g_cond_broadcast(&SDITS_PAD(self->sources->pdata[i])->changed);
}

void sdits_output_enqueue(SditsElement *self, SditsPad *pad, SditsItem item) {
  gboolean is_caps = is_event(item.object, GST_EVENT_CAPS);

  SDITS_LOCKED(self);
  while (self->running && !pad->flushing && is_full(self, pad)) {
    wake_all(self);
    /* Waking a thread can cost as much as a hundred datagrams do, so it is not done for each. */
    sdits_pad_wait_for_fewer(pad, (pad->queue->len + 1) / 2, &self->lock);
  }

  gboolean stale = pad->flushing || self->seeking || self->batch_epoch != self->epoch;
  if (!self->running || (stale && !sdits_item_outlives_flush(&item))) {
    gst_mini_object_unref(item.object);
    return;
  }
  pad->has_caps |= is_caps;
  pad->unannounced = TRUE;
  sdits_pad_enqueue(pad, item);
}

void sdits_output_wake(SditsElement *self) {
  g_autoptr(GPtrArray) sources = sdits_element_copy_pads(self, self->sources);
  for (guint i = 0; i < sources->len; i++) {
    SditsPad *pad = sources->pdata[i];
    if (pad->unannounced) g_cond_broadcast(&pad->changed);
    pad->unannounced = FALSE;
  }
}

void sdits_output_forward(SditsElement *self, GstEvent *event) {
  g_autoptr(GPtrArray) sources = sdits_element_copy_pads(self, self->sources);
  for (guint i = 0; i < sources->len; i++) {
    SditsPad *pad = sources->pdata[i];
    if (pad->has_caps || GST_EVENT_TYPE(event) == GST_EVENT_EOS)
      sdits_output_enqueue(self, pad, (SditsItem){.object = GST_MINI_OBJECT(gst_event_ref(event))});
  }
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

static GstEvent *segment_event(SditsElement *self) {
  SDITS_LOCKED(self);
  GstEvent *event = gst_event_new_segment(&self->segment);
  gst_event_set_seqnum(event, self->seqnum);
  return event;
}

static void push(SditsElement *self, SditsPad *own, SditsItem item) {
  GstPad *pad = GST_PAD(own);

  if (is_event(item.object, GST_EVENT_SEGMENT)) own->flowing = TRUE;
  if (!own->flowing && !is_event(item.object, GST_EVENT_CAPS) &&
      !is_event(item.object, GST_EVENT_STREAM_START)) {
    gst_pad_push_event(pad, segment_event(self));
    own->flowing = TRUE;
  }

  if (GST_IS_EVENT(item.object)) {
    if (is_event(item.object, GST_EVENT_EOS)) report_flow(self);
    gst_pad_push_event(pad, GST_EVENT(item.object));
  } else {
    note_flow(self, pad, sdits_push(pad, GST_BUFFER(item.object)));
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

gboolean sdits_output_start(SditsElement *self, SditsPad *pad) {
  pad->flowing = FALSE;
  set_flushing(self, pad, FALSE);
  return gst_pad_start_task(GST_PAD(pad), push_next, pad, NULL);
}

void sdits_output_flush(SditsElement *self, GstEvent *event) {
  gboolean starting = GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_START;
  g_autoptr(GPtrArray) sources = sdits_element_copy_pads(self, self->sources);

  for (guint i = 0; i < sources->len; i++) {
    SditsPad *pad = sources->pdata[i];
    set_flushing(self, pad, TRUE);
    if (starting) gst_pad_push_event(GST_PAD(pad), gst_event_ref(event));
    gst_pad_pause_task(GST_PAD(pad));
    if (starting) continue;

    gst_pad_push_event(GST_PAD(pad), gst_event_ref(event));
    if (gst_pad_is_active(GST_PAD(pad))) sdits_output_start(self, pad);
  }

  SDITS_LOCKED(self);
  gst_flow_combiner_reset(self->combiner);
  sdits_element_set_flow(self, GST_FLOW_OK);
}

void sdits_output_rewind(SditsElement *self, guint32 seqnum) {
  gst_segment_init(&self->segment, GST_FORMAT_TIME);
  self->seqnum = seqnum;
  self->ended = FALSE;
}

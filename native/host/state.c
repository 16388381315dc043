#include "state.h"

SditsPad *sdits_element_find_pad(SditsElement *self, GPtrArray *pads, guint id) {
  SDITS_LOCKED(self);
  for (guint i = 0; i < pads->len; i++)
    if (SDITS_PAD(pads->pdata[i])->id == id) return gst_object_ref(pads->pdata[i]);
  return NULL;
}

GPtrArray *sdits_element_copy_pads(SditsElement *self, GPtrArray *pads) {
  SDITS_LOCKED(self);
  GPtrArray *copy = g_ptr_array_new_full(pads->len, gst_object_unref);
  for (guint i = 0; i < pads->len; i++) g_ptr_array_add(copy, gst_object_ref(pads->pdata[i]));
  return copy;
}

void sdits_element_tell_worker(SditsElement *self, GstStructure *control) {
  if (!self->running) {
    gst_structure_free(control);
    return;
  }
  g_queue_push_tail(&self->controls, control);
  g_cond_signal(&self->wake);
}

void sdits_element_set_flow(SditsElement *self, GstFlowReturn flow) {
  if (flow == self->flow || !self->running) return;
  self->flow = flow;
  self->flow_told = FALSE;
  for (guint i = 0; i < self->sinks->len; i++)
    g_cond_broadcast(&SDITS_PAD(self->sinks->pdata[i])->changed);
}

void sdits_element_fail(SditsElement *self) {
  SDITS_LOCKED(self);
  sdits_element_set_flow(self, GST_FLOW_ERROR);
  self->running = FALSE;
}

void sdits_element_announce_pad(SditsElement *self, SditsPad *pad) {
  sdits_element_tell_worker(
      self, gst_structure_new("pad-added", "pad", G_TYPE_UINT, pad->id, "name", G_TYPE_STRING,
                              GST_PAD_NAME(pad), NULL));
}

static void query_latency(SditsElement *self, SditsPad *pad) {
  g_autoptr(GstQuery) query = gst_query_new_latency();
  if (!gst_pad_peer_query(GST_PAD(pad), query)) return;

  SDITS_LOCKED(self);
  gst_query_parse_latency(query, &pad->live, &pad->latency, NULL);
}

void sdits_element_query_latency(SditsElement *self) {
  g_autoptr(GPtrArray) sinks = sdits_element_copy_pads(self, self->sinks);
  for (guint i = 0; i < sinks->len; i++) query_latency(self, sinks->pdata[i]);
}

gboolean sdits_element_is_live(SditsElement *self, GstClockTime *latency) {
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

gboolean sdits_element_is_running(SditsElement *self) {
  SDITS_LOCKED(self);
  return self->running;
}

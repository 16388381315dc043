#include "terminal.h"

/* It is flagged as a source too, since only those hear when the application ends a pipeline. */
void sdits_terminal_init(SditsElement *self, GstElementClass *klass) {
  for (GList *l = gst_element_class_get_pad_template_list(klass); l; l = l->next)
    if (GST_PAD_TEMPLATE_DIRECTION(l->data) == GST_PAD_SRC) return;
  GST_OBJECT_FLAG_SET(self, GST_ELEMENT_FLAG_SINK | GST_ELEMENT_FLAG_SOURCE);
}

void sdits_terminal_end(SditsElement *self) {
  g_mutex_lock(&self->lock);
  self->ended = TRUE;
  g_mutex_unlock(&self->lock);
  sdits_terminal_report_end(self);
}

void sdits_terminal_report_end(SditsElement *self) {
  g_mutex_lock(&self->lock);
  gboolean due = self->ended && self->playing;
  g_mutex_unlock(&self->lock);
  if (due) gst_element_post_message(GST_ELEMENT(self), gst_message_new_eos(GST_OBJECT(self)));
}

gboolean sdits_terminal_send_event(SditsElement *self, GstEvent *owned) {
  g_autoptr(GstEvent) event = owned;
  g_autoptr(GPtrArray) sinks = sdits_element_copy_pads(self, self->sinks);
  gboolean linked = FALSE, taken = GST_EVENT_TYPE(event) != GST_EVENT_SEEK;
  for (guint i = 0; i < sinks->len; i++) {
    linked |= gst_pad_is_linked(sinks->pdata[i]);
    if (!GST_EVENT_IS_DOWNSTREAM(event))
      taken |= gst_pad_push_event(sinks->pdata[i], gst_event_ref(event));
  }

  /* With nothing linked, no end will ever come through a pad. */
  if (GST_EVENT_TYPE(event) == GST_EVENT_EOS && !linked) sdits_terminal_end(self);
  return taken;
}

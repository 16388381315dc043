#include "pad.h"

G_DEFINE_TYPE(SditsPad, sdits_pad, GST_TYPE_PAD)

SditsPad *sdits_pad_new(GstPadTemplate *template, const gchar *name, guint id) {
  SditsPad *self = g_object_new(SDITS_TYPE_PAD, "name", name, "direction", template->direction,
                                "template", template, NULL);
  self->id = id;
  return self;
}

void sdits_pad_enqueue(SditsPad *self, SditsItem item) {
  g_array_append_val(self->queue, item);
  self->queued_bytes += item.size;
}

void sdits_pad_advance(SditsPad *self, guint count) {
  for (guint i = 0; i < count; i++)
    self->queued_bytes -= g_array_index(self->queue, SditsItem, i).size;
  g_array_remove_range(self->queue, 0, count);
  if (self->queue->len >= self->refill_below) return;
  self->refill_below = 0;
  g_cond_broadcast(&self->changed);
}

gboolean sdits_item_outlives_flush(const SditsItem *item) {
  if (!GST_IS_EVENT(item->object)) return FALSE;
  GstEventType type = GST_EVENT_TYPE(item->object);
  return type == GST_EVENT_STREAM_START || type == GST_EVENT_CAPS;
}

void sdits_pad_set_flushing(SditsPad *self, gboolean flushing) {
  self->flushing = flushing;
  if (!flushing) return;

  guint kept = 0;
  for (guint i = 0; i < self->queue->len; i++) {
    SditsItem item = g_array_index(self->queue, SditsItem, i);
    if (sdits_item_outlives_flush(&item))
      g_array_index(self->queue, SditsItem, kept++) = item;
    else
      gst_mini_object_unref(item.object);
  }
  g_array_set_size(self->queue, kept);
  self->queued_bytes = 0;
  g_cond_broadcast(&self->changed);
}

gboolean sdits_pad_is_full(const SditsPad *self, gsize bytes, guint items) {
  return self->queue->len >= items || (self->queue->len >= 2 && self->queued_bytes >= bytes);
}

void sdits_pad_wait_for_fewer(SditsPad *self, guint count, GMutex *lock) {
  self->refill_below = count;
  g_cond_wait(&self->changed, lock);
}

void sdits_pad_clear(SditsPad *self) {
  for (guint i = 0; i < self->queue->len; i++)
    gst_mini_object_unref(g_array_index(self->queue, SditsItem, i).object);
  sdits_pad_advance(self, self->queue->len);
  g_clear_pointer(&self->slab, gst_memory_unref);
}

static void finalize(GObject *object) {
  SditsPad *self = SDITS_PAD(object);
  sdits_pad_clear(self);
  g_array_unref(self->queue);
  gst_clear_caps(&self->offer);
  g_cond_clear(&self->changed);
  G_OBJECT_CLASS(sdits_pad_parent_class)->finalize(object);
}

static void sdits_pad_init(SditsPad *self) {
  self->queue = g_array_new(FALSE, FALSE, sizeof(SditsItem));
  self->flushing = TRUE;
  g_cond_init(&self->changed);
}

static void sdits_pad_class_init(SditsPadClass *klass) {
  G_OBJECT_CLASS(klass)->finalize = finalize;
}

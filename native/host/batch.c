#include "batch.h"

#include "../runs.h"
#include "filter.h"
#include "metas.h"

/* From each pad. A turn costs as much as reading a megabyte does. */
#define BATCH_BYTES (2 * MIB)
#define BATCH_ITEMS 1024

/* Stored input is held up until the next batch is taken, and so is an application that ends it. */
#define BATCH_DURATION (500 * GST_MSECOND)

#define STAGING_SIZE (256 * 1024)

typedef struct {
  SditsElement *element;
  SditsMailbox *inbox;
  GPtrArray *alive; /* the buffers and memories that its addresses point into */
  GPtrArray *passing;
  gsize staging, staging_left;
} Batch;

/* Finds the buffer's bytes in shared memory, or copies them there. */
static gboolean share(Batch *batch, GstBuffer *buffer, gsize size, gsize *address) {
  SditsArena *arena = batch->inbox->arena;
  if (sdits_arena_find(arena, buffer, batch->alive, address)) return TRUE;

  gsize room = GST_ROUND_UP_16(size);
  if (room > batch->staging_left) {
    batch->staging_left = MAX(room, STAGING_SIZE);
    GstMemory *memory = sdits_arena_take(arena, batch->staging_left, &batch->staging);
    if (!memory) return FALSE;
    g_ptr_array_add(batch->alive, memory);
  }
  *address = batch->staging;
  gst_buffer_extract(buffer, 0, sdits_arena_at(arena, *address), size);
  batch->staging += room;
  batch->staging_left -= room;
  return TRUE;
}

static gboolean add_buffer(Batch *batch, guint pad, const SditsItem *item) {
  GstBuffer *buffer = GST_BUFFER(item->object);
  gsize address;
  if (!share(batch, buffer, item->size, &address)) {
    SditsElement *self = batch->element;
    GST_ELEMENT_ERROR(
        self, RESOURCE, NO_SPACE_LEFT,
        ("No room for an input buffer of %" G_GSIZE_FORMAT " bytes. Keep buffers under 256 MiB.",
         item->size),
        (NULL));
    return FALSE;
  }

  gpointer state = NULL;
  for (GstMeta *meta; (meta = gst_buffer_iterate_meta(buffer, &state));) {
    GstStructure *description = sdits_meta_describe(meta);
    if (description) sdits_mailbox_add_text(batch->inbox, SDITS_META, pad, description);
  }
  sdits_mailbox_add(batch->inbox, (SditsRecord){.kind = SDITS_BUFFER,
                                                .pad = pad,
                                                .address = address,
                                                .size = item->size,
                                                .stride = sdits_run_get_stride(buffer),
                                                .time = item->time,
                                                .duration = item->duration,
                                                .flags = GST_BUFFER_FLAGS(buffer)});
  return TRUE;
}

static void add_gathered(Batch *batch, guint pad, const SditsItem *item) {
  g_ptr_array_add(batch->alive, gst_mini_object_ref(item->object));
  sdits_mailbox_add(batch->inbox, (SditsRecord){.kind = SDITS_BUFFER,
                                                .pad = pad,
                                                .address = item->address,
                                                .size = item->size,
                                                .stride = item->stride,
                                                .time = item->time,
                                                .duration = item->duration,
                                                .flags = item->flags});
}

static void add_event(Batch *batch, guint pad, const SditsItem *item) {
  GstEvent *event = GST_EVENT(item->object);
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_CAPS: {
      GstCaps *caps;
      gst_event_parse_caps(event, &caps);
      g_autofree gchar *text = gst_structure_to_string(gst_caps_get_structure(caps, 0));
      sdits_mailbox_add_text(
          batch->inbox, SDITS_CONTROL, 0,
          gst_structure_new("caps", "pad", G_TYPE_UINT, pad, "caps", G_TYPE_STRING, text, NULL));
      break;
    }
    case GST_EVENT_GAP:
      sdits_mailbox_add(
          batch->inbox,
          (SditsRecord){
              .kind = SDITS_GAP, .pad = pad, .time = item->time, .duration = item->duration});
      break;
    case GST_EVENT_EOS:
      sdits_mailbox_add_text(batch->inbox, SDITS_CONTROL, 0,
                             gst_structure_new("eos", "pad", G_TYPE_UINT, pad, NULL));
      break;
    default:
      g_ptr_array_add(batch->passing, gst_event_ref(event));
  }
}

static guint count_batch(SditsElement *self, GArray *queue) {
  guint count = 0;
  for (gdouble bytes = 0, duration = 0; count < MIN(queue->len, BATCH_ITEMS); count++) {
    const SditsItem *item = &g_array_index(queue, SditsItem, count);
    if (bytes >= BATCH_BYTES || duration >= BATCH_DURATION) break;
    if (SDITS_IS_FILTER(self) && count > 0 && GST_IS_EVENT(item->object)) break;
    bytes += item->size;
    if (item->duration > 0) duration += item->duration;
  }
  return count;
}

/* Takes a batch's worth of items off the queue. Needs the lock. */
static GArray *take_items(SditsElement *self, SditsPad *pad) {
  guint count = pad->paused ? 0 : count_batch(self, pad->queue);
  GArray *items = g_array_sized_new(FALSE, FALSE, sizeof(SditsItem), count);
  g_array_append_vals(items, pad->queue->data, count);
  if (count > 0) sdits_pad_advance(pad, count);
  return items;
}

static gboolean add_items(Batch *batch, guint pad, GArray *items) {
  gboolean ok = TRUE;
  for (guint i = 0; i < items->len; i++) {
    SditsItem *item = &g_array_index(items, SditsItem, i);
    if (GST_IS_EVENT(item->object))
      add_event(batch, pad, item);
    else if (item->stride > 0)
      add_gathered(batch, pad, item);
    else
      ok = ok && add_buffer(batch, pad, item);
    gst_mini_object_unref(item->object);
  }
  return ok;
}

gboolean sdits_batch_fill(SditsElement *self, SditsMailbox *inbox, GPtrArray *passing) {
  Batch batch = {.element = self, .inbox = inbox, .passing = passing};
  batch.alive = g_ptr_array_new_with_free_func((GDestroyNotify)gst_mini_object_unref);
  g_hash_table_insert(self->batches, GUINT_TO_POINTER(self->last_batch), batch.alive);

  g_mutex_lock(&self->lock);
  self->batch_epoch = self->epoch;
  for (GstStructure *control; (control = g_queue_pop_head(&self->controls));)
    sdits_mailbox_add_text(inbox, SDITS_CONTROL, 0, control);

  /* A new control comes before the data queued after it, so it ends the batch. */
  gboolean ok = TRUE;
  for (guint i = 0; ok && i < self->sinks->len; i++) {
    if (!g_queue_is_empty(&self->controls) || !sdits_mailbox_has_room(inbox)) break;
    SditsPad *pad = self->sinks->pdata[i];
    guint id = pad->id;
    g_autoptr(GArray) items = take_items(self, pad);
    g_mutex_unlock(&self->lock);
    ok = add_items(&batch, id, items);
    g_mutex_lock(&self->lock);
  }
  g_mutex_unlock(&self->lock);
  return ok;
}

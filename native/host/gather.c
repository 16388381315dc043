#include "gather.h"

#include <math.h>

#include "../runs.h"
#include "metas.h"

#define SLAB_SIZE (256 * 1024)

/* A run's datagrams are taken to have come evenly, so none is dated wrongly by more than this. */
#define LONGEST_RUN (250 * GST_USECOND)

static gboolean is_datagram(GstBuffer *buffer, gsize size) {
  if (size == 0 || size >= SDITS_SMALLEST_SHARED || sdits_run_get_stride(buffer) > 0) return FALSE;
  gpointer state = NULL;
  for (GstMeta *meta; (meta = gst_buffer_iterate_meta(buffer, &state));) {
    g_autoptr(GstStructure) description = sdits_meta_describe(meta);
    if (description) return FALSE;
  }
  return TRUE;
}

static gboolean make_room(SditsPad *pad, SditsArena *arena, gsize size) {
  if (pad->slab && pad->slab_next + size <= pad->slab_end) return TRUE;
  g_clear_pointer(&pad->slab, gst_memory_unref);
  pad->slab = sdits_arena_take(arena, SLAB_SIZE, &pad->slab_next);
  pad->slab_end = pad->slab_next + SLAB_SIZE;
  return pad->slab != NULL;
}

/* The run at the end of the queue, if the datagram continues it. */
static SditsItem *run_before(SditsPad *pad, const SditsItem *datagram, guint flags) {
  if (pad->queue->len == 0 || flags != 0) return NULL;
  SditsItem *run = &g_array_index(pad->queue, SditsItem, pad->queue->len - 1);
  if (run->object != GST_MINI_OBJECT(pad->slab) || run->stride != datagram->size) return NULL;

  gdouble later = datagram->time - run->time;
  gboolean timeless = isnan(datagram->time) && isnan(run->time);
  return timeless || (later >= 0 && later <= LONGEST_RUN) ? run : NULL;
}

gboolean sdits_gather(SditsPad *pad, SditsArena *arena, const SditsItem *item) {
  GstBuffer *buffer = GST_BUFFER(item->object);
  if (!is_datagram(buffer, item->size) || !make_room(pad, arena, item->size)) return FALSE;
  gst_buffer_extract(buffer, 0, sdits_arena_at(arena, pad->slab_next), item->size);

  guint flags = GST_BUFFER_FLAGS(buffer) & ~(SDITS_BUFFER_FLAG_MORE | GST_BUFFER_FLAG_TAG_MEMORY);
  SditsItem *run = run_before(pad, item, flags);
  if (run) {
    gdouble before = run->size / run->stride;
    run->duration = (item->time - run->time) * (before + 1) / before;
    run->size += item->size;
    pad->queued_bytes += item->size;
  } else {
    SditsItem first = *item;
    first.object = GST_MINI_OBJECT(gst_memory_ref(pad->slab));
    first.address = pad->slab_next;
    first.stride = item->size;
    first.flags = flags;
    sdits_pad_enqueue(pad, first);
  }
  pad->slab_next += item->size;
  return TRUE;
}

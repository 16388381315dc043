/* The memory shared with a worker, as a GstAllocator of its input region. */
#pragma once

#include <gst/gst.h>

#define SDITS_TYPE_ARENA (sdits_arena_get_type())
G_DECLARE_FINAL_TYPE(SditsArena, sdits_arena, SDITS, ARENA, GstAllocator)

SditsArena *sdits_arena_new(GError **error);
int sdits_arena_get_fd(SditsArena *self);
guint8 *sdits_arena_at(SditsArena *self, gsize address);

/* Memory in the input region, or NULL when that is full. */
GstMemory *sdits_arena_take(SditsArena *self, gsize size, gsize *address);

/* Gives the system back the input pages that have not been needed since the last call. */
void sdits_arena_trim(SditsArena *self);

/* Whether the buffer lies, in one piece, in this arena; and if so, where. */
gboolean sdits_arena_find(SditsArena *self, GstBuffer *buffer, gsize *address);

/* Wraps bytes that the worker lends. Freeing the memory queues `loan` for return. */
GstMemory *sdits_arena_borrow(SditsArena *self, gsize address, gsize size, guint loan);
gboolean sdits_arena_pop_returned(SditsArena *self, guint *loan);

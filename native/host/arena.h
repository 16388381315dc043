/* The memory shared with a worker, as a GstAllocator of its input region. */
#pragma once

#include <gst/gst.h>

#include "slot.h"

/* Smaller buffers are cheaper to copy than to track. */
#define SDITS_SMALLEST_SHARED (8 * 1024)

#define SDITS_TYPE_ARENA (sdits_arena_get_type())
G_DECLARE_FINAL_TYPE(SditsArena, sdits_arena, SDITS, ARENA, GstAllocator)

SditsArena *sdits_arena_new(GError **error);
const SditsSlot *sdits_arena_get_slot(SditsArena *self);
guint8 *sdits_arena_at(SditsArena *self, gsize address);

/* Memory in the input region, or NULL when that is full. */
GstMemory *sdits_arena_take(SditsArena *self, gsize size, gsize *address);

/* Has the system supply the pages that input will need first. */
void sdits_arena_touch(SditsArena *self, gsize size);

/* Gives the system back the input pages that have not been needed since the last call, and
 * closes the window if that has not. */
void sdits_arena_trim(SditsArena *self);

/* Whether the worker can read the buffer where it lies: in this arena, or through the window onto
 * a neighbour's. If so, `alive` gets what must be kept for as long as it does. */
gboolean sdits_arena_find(SditsArena *self, GstBuffer *buffer, GPtrArray *alive, gsize *address);

/* What the worker must have mapped at SDITS_WINDOW, as an offset in the file. */
guint64 sdits_arena_window_offset(SditsArena *self);

/* When the worker has ended. An arena may outlive it, and should not keep its neighbour alive. */
void sdits_arena_close_window(SditsArena *self);

/* Wraps bytes that the worker lends. Freeing the memory queues `loan` for return. */
GstMemory *sdits_arena_borrow(SditsArena *self, gsize address, gsize size, guint loan);
gboolean sdits_arena_pop_returned(SditsArena *self, guint *loan);

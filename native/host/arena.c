#include "arena.h"

#include <errno.h>

#include "../runs.h"
#include "protocol.h"

#define PAGE 4096u
#define WINDOW_SIZE (SDITS_HEAP - SDITS_WINDOW)

/* How much upstream may fill, and downstream may keep, before they get system memory instead.
 * This is what lets an unlimited queue on either side never starve the worker. */
#define NEIGHBOUR_LIMIT (384 * MIB)

/* There is one window, so it is kept for runs, and for buffers larger than a frame's sound. */
#define BULK (256 * 1024)

/* Kept in memory beyond what input has lately needed. */
#define SPARE (16 * MIB)

/* The most that is given back at once: it takes time in which no input is read. */
#define TRIM_STEP (2 * MIB)

typedef struct {
  gsize address, size;
} Span;

typedef struct {
  SditsArena *arena;
  Span span;
  guint loan;
  GstMemory *window; /* if the span lies in it */
} Claim;

struct _SditsArena {
  GstAllocator parent;
  SditsSlot *slot;

  GMutex lock;
  GArray *taken; /* Span, by address */
  gsize taken_bytes, borrowed_bytes;
  gsize touched, needed; /* the end of the input region's use: ever, and since the last trim */
  GArray *returned;      /* guint */

  /* The part of a neighbour's arena that the worker sees at SDITS_WINDOW. Whatever points into it
   * holds a reference. Only the pump changes it, and does so under the lock. */
  GstMemory *window;
  guint8 *window_data;
  gboolean window_used; /* since the last trim */
};

G_DEFINE_TYPE(SditsArena, sdits_arena, GST_TYPE_ALLOCATOR)

static Claim *claim_new(SditsArena *self, Span span, guint loan) {
  Claim *claim = g_new(Claim, 1);
  *claim = (Claim){gst_object_ref(self), span, loan, NULL};
  return claim;
}

static void claim_free(Claim *claim) {
  g_clear_pointer(&claim->window, gst_memory_unref);
  gst_object_unref(claim->arena);
  g_free(claim);
}

static void give_back(gpointer data) {
  Claim *claim = data;
  SditsArena *self = claim->arena;

  g_mutex_lock(&self->lock);
  guint i = 0;
  while (g_array_index(self->taken, Span, i).address != claim->span.address) i++;
  g_array_remove_index(self->taken, i);
  self->taken_bytes -= claim->span.size;
  g_mutex_unlock(&self->lock);
  claim_free(claim);
}

/* First fit: the lowest addresses are reused, so they stay in cache and the rest untouched. */
static Claim *claim_input(SditsArena *self, gsize size, gsize limit) {
  Span span = {SDITS_INPUT, GST_ROUND_UP_N(size + 1, (gsize)PAGE)};
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);

  guint i = 0;
  for (; i < self->taken->len; i++) {
    Span next = g_array_index(self->taken, Span, i);
    if (span.address + span.size <= next.address) break;
    span.address = next.address + next.size;
  }
  gsize end = self->window ? SDITS_WINDOW : SDITS_HEAP;
  if (span.address + span.size > end || self->taken_bytes + span.size > limit) return NULL;

  g_array_insert_val(self->taken, i, span);
  self->taken_bytes += span.size;
  self->needed = MAX(self->needed, span.address + span.size);
  return claim_new(self, span, 0);
}

static gsize end_of_taken(SditsArena *self) {
  Span *last = self->taken->len ? &g_array_index(self->taken, Span, self->taken->len - 1) : NULL;
  return last ? last->address + last->size : 0;
}

void sdits_arena_touch(SditsArena *self, gsize size) {
  for (gsize at = 0; at < size; at += PAGE) *sdits_arena_at(self, SDITS_INPUT + at) = 0;
}

void sdits_arena_trim(SditsArena *self) {
  g_autoptr(GstMemory) idle_window = NULL;
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  gsize keep = MAX(self->needed, SDITS_INPUT) + SPARE;
  self->touched = MAX(self->touched, self->needed);
  if (self->touched > keep) {
    gsize size = MIN(self->touched - keep, TRIM_STEP);
    self->touched -= size;
    sdits_slot_discard(self->slot, self->touched, size);
  }
  self->needed = end_of_taken(self);

  if (self->window && !self->window_used && GST_MINI_OBJECT_REFCOUNT_VALUE(self->window) == 1)
    idle_window = g_steal_pointer(&self->window);
  self->window_used = FALSE;
}

static GstMemory *wrap_input(Claim *claim, gsize prefix, gsize size) {
  guint8 *data = sdits_arena_at(claim->arena, claim->span.address);
  return gst_memory_new_wrapped(0, data, claim->span.size, prefix, size, claim, give_back);
}

GstMemory *sdits_arena_take(SditsArena *self, gsize size, gsize *address) {
  Claim *claim = claim_input(self, size, G_MAXSIZE);
  if (!claim) return NULL;
  *address = claim->span.address;
  return wrap_input(claim, 0, size);
}

static GstMemory *allocate(GstAllocator *allocator, gsize size, GstAllocationParams *params) {
  Claim *claim = NULL;
  if (size >= SDITS_SMALLEST_SHARED && params->flags == 0 && params->align < PAGE)
    claim = claim_input(SDITS_ARENA(allocator), params->prefix + size + params->padding,
                        NEIGHBOUR_LIMIT);
  return claim ? wrap_input(claim, params->prefix, size) : gst_allocator_alloc(NULL, size, params);
}

/* Allocation starts low in each of an arena's regions, so that is where the window is put. */
static void open_window(SditsArena *self, SditsSlot *neighbour, const guint8 *wanted) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  if (end_of_taken(self) > SDITS_WINDOW) return;
  self->window_data =
      neighbour->base + (wanted < neighbour->base + SDITS_HEAP ? SDITS_INPUT : SDITS_HEAP);
  self->window = gst_memory_new_wrapped(0, self->window_data, WINDOW_SIZE, 0, WINDOW_SIZE,
                                        gst_object_ref(neighbour->owner), gst_object_unref);
}

static const guint8 *bytes_of(GstBuffer *buffer) {
  if (gst_buffer_n_memory(buffer) != 1) return NULL;
  GstMemory *memory = gst_buffer_peek_memory(buffer, 0);
  GstMapInfo map;
  if (memory->size < SDITS_SMALLEST_SHARED || !gst_memory_is_type(memory, GST_ALLOCATOR_SYSMEM) ||
      !gst_memory_map(memory, &map, GST_MAP_READ))
    return NULL;
  gst_memory_unmap(memory, &map); /* system memory stays where it is */
  return map.data;
}

gboolean sdits_arena_find(SditsArena *self, GstBuffer *buffer, GPtrArray *alive, gsize *address) {
  const guint8 *bytes = bytes_of(buffer);
  SditsSlot *slot = bytes ? sdits_slot_containing(bytes) : NULL;
  if (!slot) return FALSE;

  if (slot == self->slot) {
    *address = bytes - slot->base;
  } else {
    gboolean is_bulk = gst_buffer_get_size(buffer) >= BULK || sdits_run_get_stride(buffer) > 0;
    if (!self->window && is_bulk) open_window(self, slot, bytes);
    if (!self->window || bytes < self->window_data ||
        bytes + gst_buffer_get_size(buffer) > self->window_data + WINDOW_SIZE)
      return FALSE;
    *address = SDITS_WINDOW + (bytes - self->window_data);
    self->window_used = TRUE;
    g_ptr_array_add(alive, gst_memory_ref(self->window));
  }
  g_ptr_array_add(alive, gst_buffer_ref(buffer));
  return TRUE;
}

guint64 sdits_arena_window_offset(SditsArena *self) {
  if (!self->window) return self->slot->offset + SDITS_WINDOW;
  SditsSlot *neighbour = sdits_slot_containing(self->window_data);
  return neighbour->offset + (self->window_data - neighbour->base);
}

static void queue_return(gpointer data) {
  Claim *claim = data;
  SditsArena *self = claim->arena;

  g_mutex_lock(&self->lock);
  g_array_append_val(self->returned, claim->loan);
  self->borrowed_bytes -= claim->span.size;
  g_mutex_unlock(&self->lock);
  claim_free(claim);
}

GstMemory *sdits_arena_borrow(SditsArena *self, gsize address, gsize size, guint loan) {
  g_mutex_lock(&self->lock);
  self->borrowed_bytes += size;
  gboolean over_limit = self->borrowed_bytes > NEIGHBOUR_LIMIT;
  g_mutex_unlock(&self->lock);

  Claim *claim = claim_new(self, (Span){address, size}, loan);
  guint8 *data = sdits_arena_at(self, address);
  if (self->window && address - SDITS_WINDOW < WINDOW_SIZE) { /* input that is passed on */
    claim->window = gst_memory_ref(self->window);
    data = self->window_data + (address - SDITS_WINDOW);
  }

  /* Read-only, because the worker may go on reading what it has lent. */
  GstMemory *memory =
      gst_memory_new_wrapped(GST_MEMORY_FLAG_READONLY, data, size, 0, size, claim, queue_return);
  if (!over_limit) return memory;

  GstMemory *copy = gst_memory_copy(memory, 0, -1);
  gst_memory_unref(memory);
  return copy;
}

void sdits_arena_close_window(SditsArena *self) {
  g_autoptr(GstMemory) window = NULL;
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  window = g_steal_pointer(&self->window);
}

gboolean sdits_arena_pop_returned(SditsArena *self, guint *loan) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  if (self->returned->len == 0) return FALSE;

  *loan = g_array_index(self->returned, guint, self->returned->len - 1);
  g_array_set_size(self->returned, self->returned->len - 1);
  return TRUE;
}

const SditsSlot *sdits_arena_get_slot(SditsArena *self) { return self->slot; }

guint8 *sdits_arena_at(SditsArena *self, gsize address) { return self->slot->base + address; }

SditsArena *sdits_arena_new(GError **error) {
  g_autoptr(SditsArena) self = gst_object_ref_sink(g_object_new(SDITS_TYPE_ARENA, NULL));
  self->slot = sdits_slot_open(self);
  if (self->slot) return g_steal_pointer(&self);

  g_set_error(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NO_SPACE_LEFT,
              "Cannot map 2 GiB of address space to share with the worker: %s. "
              "Check `ulimit -n`, `ulimit -v` and `ulimit -f`.",
              g_strerror(errno));
  return NULL;
}

static void finalize(GObject *object) {
  SditsArena *self = SDITS_ARENA(object);
  g_clear_pointer(&self->slot, sdits_slot_close);
  g_array_unref(self->taken);
  g_array_unref(self->returned);
  g_mutex_clear(&self->lock);
  G_OBJECT_CLASS(sdits_arena_parent_class)->finalize(object);
}

static void sdits_arena_init(SditsArena *self) {
  self->taken = g_array_new(FALSE, FALSE, sizeof(Span));
  self->returned = g_array_new(FALSE, FALSE, sizeof(guint));
  g_mutex_init(&self->lock);
}

static void sdits_arena_class_init(SditsArenaClass *klass) {
  G_OBJECT_CLASS(klass)->finalize = finalize;
  GST_ALLOCATOR_CLASS(klass)->alloc = allocate;
}

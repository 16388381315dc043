#include "arena.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "protocol.h"

#define PAGE 4096u

/* Smaller buffers are cheaper to copy than to track. */
#define SMALLEST_SHARED (16 * 1024)

/* How much upstream may fill, and downstream may keep, before they get system memory instead.
 * This is what lets an unlimited queue on either side never starve the worker. */
#define NEIGHBOUR_LIMIT (384 * MIB)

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
} Claim;

struct _SditsArena {
  GstAllocator parent;
  int fd;
  guint8 *base;

  GMutex lock;
  GArray *taken; /* Span, by address */
  gsize taken_bytes, borrowed_bytes;
  gsize touched, needed; /* the end of the input region's use: ever, and since the last trim */
  GArray *returned;      /* guint */
};

G_DEFINE_TYPE(SditsArena, sdits_arena, GST_TYPE_ALLOCATOR)

static Claim *claim_new(SditsArena *self, Span span, guint loan) {
  Claim *claim = g_new(Claim, 1);
  *claim = (Claim){gst_object_ref(self), span, loan};
  return claim;
}

static void claim_free(Claim *claim) {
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
  if (span.address + span.size > SDITS_HEAP || self->taken_bytes + span.size > limit) return NULL;

  g_array_insert_val(self->taken, i, span);
  self->taken_bytes += span.size;
  self->needed = MAX(self->needed, span.address + span.size);
  return claim_new(self, span, 0);
}

void sdits_arena_trim(SditsArena *self) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  gsize keep = MAX(self->needed, SDITS_INPUT) + SPARE;
  self->touched = MAX(self->touched, self->needed);
  if (self->touched > keep) {
    gsize size = MIN(self->touched - keep, TRIM_STEP);
    self->touched -= size;
    fallocate(self->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, self->touched, size);
  }

  Span *last = self->taken->len ? &g_array_index(self->taken, Span, self->taken->len - 1) : NULL;
  self->needed = last ? last->address + last->size : 0;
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
  if (size >= SMALLEST_SHARED && params->flags == 0 && params->align < PAGE)
    claim = claim_input(SDITS_ARENA(allocator), params->prefix + size + params->padding,
                        NEIGHBOUR_LIMIT);
  return claim ? wrap_input(claim, params->prefix, size) : gst_allocator_alloc(NULL, size, params);
}

gboolean sdits_arena_find(SditsArena *self, GstBuffer *buffer, gsize *address) {
  if (gst_buffer_n_memory(buffer) != 1) return FALSE;

  GstMemory *memory = gst_buffer_peek_memory(buffer, 0);
  GstMapInfo map;
  if (memory->size < SMALLEST_SHARED || !gst_memory_is_type(memory, GST_ALLOCATOR_SYSMEM) ||
      !gst_memory_map(memory, &map, GST_MAP_READ))
    return FALSE;

  *address = (guintptr)map.data - (guintptr)self->base;
  gst_memory_unmap(memory, &map);
  return *address < SDITS_END;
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

  /* Read-only, because the worker may go on reading what it has lent. */
  GstMemory *memory =
      gst_memory_new_wrapped(GST_MEMORY_FLAG_READONLY, sdits_arena_at(self, address), size, 0, size,
                             claim_new(self, (Span){address, size}, loan), queue_return);
  if (!over_limit) return memory;

  GstMemory *copy = gst_memory_copy(memory, 0, -1);
  gst_memory_unref(memory);
  return copy;
}

gboolean sdits_arena_pop_returned(SditsArena *self, guint *loan) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&self->lock);
  if (self->returned->len == 0) return FALSE;

  *loan = g_array_index(self->returned, guint, self->returned->len - 1);
  g_array_set_size(self->returned, self->returned->len - 1);
  return TRUE;
}

int sdits_arena_get_fd(SditsArena *self) { return self->fd; }

guint8 *sdits_arena_at(SditsArena *self, gsize address) { return self->base + address; }

SditsArena *sdits_arena_new(GError **error) {
  g_autoptr(SditsArena) self = gst_object_ref_sink(g_object_new(SDITS_TYPE_ARENA, NULL));

  /* The file is sparse: only pages that are touched take memory. */
  self->fd = memfd_create("sdits", MFD_CLOEXEC);
  if (self->fd >= 0 && ftruncate(self->fd, SDITS_END) == 0)
    self->base = mmap(NULL, SDITS_END, PROT_READ | PROT_WRITE, MAP_SHARED, self->fd, 0);
  if (self->base != MAP_FAILED) return g_steal_pointer(&self);

  g_set_error(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NO_SPACE_LEFT,
              "Cannot map 2 GiB of address space to share with the worker: %s. "
              "Check `ulimit -n`, `ulimit -v` and `ulimit -f`.",
              g_strerror(errno));
  return NULL;
}

static void finalize(GObject *object) {
  SditsArena *self = SDITS_ARENA(object);
  if (self->base != MAP_FAILED) munmap(self->base, SDITS_END);
  if (self->fd >= 0) close(self->fd);
  g_array_unref(self->taken);
  g_array_unref(self->returned);
  g_mutex_clear(&self->lock);
  G_OBJECT_CLASS(sdits_arena_parent_class)->finalize(object);
}

static void sdits_arena_init(SditsArena *self) {
  self->base = MAP_FAILED;
  self->taken = g_array_new(FALSE, FALSE, sizeof(Span));
  self->returned = g_array_new(FALSE, FALSE, sizeof(guint));
  g_mutex_init(&self->lock);
}

static void sdits_arena_class_init(SditsArenaClass *klass) {
  G_OBJECT_CLASS(klass)->finalize = finalize;
  GST_ALLOCATOR_CLASS(klass)->alloc = allocate;
}

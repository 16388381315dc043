#include "slot.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "protocol.h"

#define SLOT_SIZE ((guint64)2048 * MIB)

static GMutex lock;
static GList *slots; /* by offset */
static int file = -1;

static void close_if_unused(void) {
  int cause = errno;
  if (!slots && file >= 0) close(file);
  if (!slots) file = -1;
  errno = cause;
}

SditsSlot *sdits_slot_open(gpointer owner) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&lock);
  guint64 offset = 0;
  GList *next = slots;
  for (; next && ((SditsSlot *)next->data)->offset == offset; next = next->next)
    offset += SLOT_SIZE;

  guint8 *base = MAP_FAILED;
  if (file < 0) file = memfd_create("sdits", MFD_CLOEXEC);
  if (file >= 0 && (next || ftruncate(file, offset + SLOT_SIZE) == 0))
    base = mmap(NULL, SDITS_END, PROT_READ | PROT_WRITE, MAP_SHARED, file, offset);
  if (base == MAP_FAILED) {
    close_if_unused();
    return NULL;
  }

  SditsSlot *self = g_new(SditsSlot, 1);
  *self = (SditsSlot){owner, file, offset, base};
  slots = g_list_insert_before(slots, next, self);
  return self;
}

void sdits_slot_close(SditsSlot *self) {
  sdits_slot_discard(self, 0, SLOT_SIZE);
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&lock);
  munmap(self->base, SDITS_END);
  slots = g_list_remove(slots, self);
  g_free(self);
  close_if_unused();
}

void sdits_slot_discard(SditsSlot *self, gsize address, gsize size) {
  fallocate(self->fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, self->offset + address, size);
}

SditsSlot *sdits_slot_containing(gconstpointer bytes) {
  g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&lock);
  for (GList *l = slots; l; l = l->next)
    if ((guintptr)bytes - (guintptr)((SditsSlot *)l->data)->base < SDITS_END) return l->data;
  return NULL;
}

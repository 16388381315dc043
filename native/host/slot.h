/* The process's one memory file, in which each arena has a slot of 2 GiB.
 *
 * Every worker has the file, so it can be shown a neighbour's slot with nothing but an offset. The
 * file is sparse: only pages that are touched take memory. */
#pragma once

#include <glib.h>

typedef struct {
  gpointer owner;
  int fd;
  guint64 offset; /* in the file */
  guint8 *base;   /* where this process has it mapped */
} SditsSlot;

/* NULL, with errno set, if the system refuses. */
SditsSlot *sdits_slot_open(gpointer owner);
void sdits_slot_close(SditsSlot *self);

/* Gives pages back to the system. They read as zeros afterwards. */
void sdits_slot_discard(SditsSlot *self, gsize address, gsize size);

/* The slot that these bytes lie in, if any. It lives for as long as they do. */
SditsSlot *sdits_slot_containing(gconstpointer bytes);

/* The Node process behind one element. */
#pragma once

#include <gst/gst.h>

#include "slot.h"

typedef struct SditsWorker SditsWorker;

/* Runs `node` with these arguments, and then the slot's offset. SDI_TS_NODE overrides which Node
 * that is. */
SditsWorker *sdits_worker_spawn(const gchar *node, GStrv arguments, const SditsSlot *slot,
                                GError **error);

/* Hands the turn over with `*count` records and waits to get it back. FALSE: the worker is gone. */
gboolean sdits_worker_exchange(SditsWorker *self, guint32 *count);

/* Ends the worker, and with it any exchange. Safe from any thread. */
void sdits_worker_kill(SditsWorker *self);

/* After a failed exchange: how the worker ended, as in "was killed by signal 9". */
gchar *sdits_worker_describe_end(SditsWorker *self);

void sdits_worker_free(SditsWorker *self);

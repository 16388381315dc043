/* Making runs of datagrams that come one by one, as they do from udpsrc.
 *
 * Each is copied while it is still in cache, and its buffer is freed by the thread that made it.
 * The worker then reads the run by its fast path. */
#pragma once

#include "arena.h"
#include "pad.h"

/* Queues a copy of the item's buffer, if that is a datagram. Needs the element's lock. */
gboolean sdits_gather(SditsPad *pad, SditsArena *arena, const SditsItem *item);

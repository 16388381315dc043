/* A pad with a queue: sink pads queue for the pump, source pads for a task of their own. */
#pragma once

#include <gst/gst.h>

typedef struct {
  GstMiniObject *object; /* a buffer, an event, or the memory that a gathered run lies in */
  gsize size;
  gdouble time, duration;       /* sink pads: in running time, as in a record */
  gint64 queued_at;             /* sink pads: monotonic µs */
  guint address, stride, flags; /* of a gathered run: see gather.h */
} SditsItem;

#define SDITS_TYPE_PAD (sdits_pad_get_type())
G_DECLARE_FINAL_TYPE(SditsPad, sdits_pad, SDITS, PAD, GstPad)

struct _SditsPad {
  GstPad parent;
  guint id; /* the pad's number in records */

  /* Under the element's lock. */
  GArray *queue; /* SditsItem */
  gsize queued_bytes;
  GCond changed;
  guint refill_below; /* the length below which whoever waits for room is woken */
  gboolean flushing;
  gboolean paused;           /* sink: the worker wants nothing more for now */
  gboolean live;             /* sink: what upstream answered to the latency query */
  GstClockTime latency;      /* sink: likewise */
  gint gathered;             /* sink: for how many µs upstream has let its input gather */
  gboolean has_caps;         /* source: caps have been queued */
  GstCaps *offer;            /* source: what the worker could give, once that is known */
  GstMemory *slab;           /* sink: what runs are gathered in */
  gsize slab_next, slab_end; /* sink: the addresses in it that are still free */

  /* The pump's. */
  gboolean restarted;   /* sink: it has been flushed by our own seek */
  gboolean unannounced; /* source: its task has not been told of the latest items */

  /* The streaming thread's. */
  GstSegment segment; /* sink */
  gboolean flowing;   /* sink: upstream's latency is known. Source: the segment has been sent */
};

SditsPad *sdits_pad_new(GstPadTemplate *template, const gchar *name, guint id);

void sdits_pad_enqueue(SditsPad *self, SditsItem item);

/* Removes the first `count` items, which the caller has taken over. */
void sdits_pad_advance(SditsPad *self, guint count);

/* Nobody sends a stream's start or its caps again after a flush. */
gboolean sdits_item_outlives_flush(const SditsItem *item);

/* Starting to flush empties the queue, but for those. */
void sdits_pad_set_flushing(SditsPad *self, gboolean flushing);

void sdits_pad_clear(SditsPad *self);

gboolean sdits_pad_is_full(const SditsPad *self, gsize bytes, guint items);

/* Waits until fewer than `count` items are left, or something else changes. */
void sdits_pad_wait_for_fewer(SditsPad *self, guint count, GMutex *lock);

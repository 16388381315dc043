/* What the parts of an element share. docs/host.md says which part may call which.
 *
 *   upstream ─► sink pad queues ─► pump ◄─► worker
 *                                   └─► source pad queues ─► a task for each pad ─► downstream
 *
 * One lock guards all queues. It is never held while calling out of the element.
 */
#pragma once

#include <gst/base/gstflowcombiner.h>

#include "mailbox.h"
#include "pad.h"
#include "worker.h"

typedef struct {
  GstElement parent;

  /* Under the object lock. */
  GstStructure *settings;
  GstStructure *stats;

  GMutex lock;
  GCond wake; /* the pump waits on this */
  GPtrArray *sinks, *sources;
  guint next_sink_id;
  GQueue controls; /* GstStructure, for the worker, ahead of queued data */
  GstFlowCombiner *combiner;
  GstFlowReturn flow; /* what upstream is told */
  gboolean flow_told; /* and whether it has been */
  guint epoch;        /* counts flushes: output made from an older epoch's input is dropped */
  gboolean running, playing, more_pads;
  gboolean gathering;   /* the pump will look at live input soon, without being woken */
  gint gather;          /* for how many µs the worker lets live input gather */
  gboolean ended;       /* a sink's stream */
  gboolean takes_runs;  /* the worker reads runs faster than single datagrams */
  GstClockTime latency; /* the worker's own */
  SditsArena *arena;

  /* Under the lock too: what seek.c works with. */
  gint64 input_size;     /* in bytes if upstream can seek, else -1 */
  GstClockTime duration; /* once the worker has given one, it does the seeking */
  GstSegment segment;    /* of the output */
  guint32 seqnum;        /* of the seek that the segment comes from */
  gboolean seeking;      /* downstream is being flushed, and the worker has yet to be told */
  GThread *rereader;     /* flushes from this thread are for our own seek upstream */

  /* The pump's. */
  GThread *pump;
  SditsWorker *worker;
  SditsArena *next_arena; /* of a worker that has yet to get its first turn */
  GHashTable *batches;    /* loan → GPtrArray of what must stay alive for it */
  guint last_batch, batch_epoch, group_id;
  GPtrArray *metas;  /* GstStructure, for the next output buffer */
  GstSegment passed; /* a filter's: the last that it passed on */
  GQueue waiting;    /* a filter's: GstEvent, until it has caps */

  GstClock *clock; /* steered by the worker */
} SditsElement;

typedef struct {
  GstElementClass parent;
  GstDebugCategory *category;
  gchar *node;
  GStrv arguments;
  guint rank;
  gboolean always_live, machine_time; /* `timing` in src/host/definition.ts */
  gboolean filter;
  gint live_input;              /* of `liveMemory` there, or 0 */
  GstStructure *preferred_caps; /* by pad template */
  GstStructure *initial_stats;
  GstStructure *finder; /* the rule of its type finder, if it has one */
} SditsElementClass;

#define SDITS_ELEMENT(object) ((SditsElement *)(object))
#define SDITS_ELEMENT_GET_CLASS(object) ((SditsElementClass *)G_OBJECT_GET_CLASS(object))

/* Each element logs under its own name. Uses the `self` in scope. */
#define GST_CAT_DEFAULT (SDITS_ELEMENT_GET_CLASS(self)->category)

#define SDITS_IS_SINK(self) GST_OBJECT_FLAG_IS_SET(self, GST_ELEMENT_FLAG_SINK)

#define SDITS_LOCKED(self) g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&(self)->lock)

/* Bytes on a pad that are handed to the worker without waiting for more. */
#define SDITS_FULL_BATCH MIB

/* These take the lock themselves. */
SditsPad *sdits_element_find_pad(SditsElement *self, GPtrArray *pads, guint id);
GPtrArray *sdits_element_copy_pads(SditsElement *self, GPtrArray *pads);
gboolean sdits_element_is_running(SditsElement *self);
void sdits_element_query_latency(SditsElement *self); /* asks upstream of each sink pad */

/* After an error has been posted: stops the pump and refuses all input until the next start. */
void sdits_element_fail(SditsElement *self);

/* These need the lock. */
void sdits_element_tell_worker(SditsElement *self, GstStructure *control);
void sdits_element_announce_pad(SditsElement *self, SditsPad *sink);
void sdits_element_set_flow(SditsElement *self, GstFlowReturn flow);
gboolean sdits_element_is_live(SditsElement *self, GstClockTime *upstream_latency);

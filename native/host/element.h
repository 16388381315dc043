/* The element that every definition derives from.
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
  GstClockTime latency; /* the worker's own */
  SditsArena *arena;

  /* The pump's. */
  GThread *pump;
  SditsWorker *worker;
  GHashTable *batches; /* loan → GPtrArray of what must stay alive for it */
  guint last_batch, batch_epoch, group_id;
  GPtrArray *metas; /* GstStructure, for the next output buffer */

  GstClock *clock; /* steered by the worker */
} SditsElement;

typedef struct {
  GstElementClass parent;
  GstDebugCategory *category;
  gchar *node;
  GStrv arguments;
  guint rank;
  gboolean always_live, machine_time; /* `timing` in src/host/definition.ts */
  GstStructure *preferred_caps;       /* by pad template */
  GstStructure *initial_stats;
} SditsElementClass;

#define SDITS_TYPE_ELEMENT (sdits_element_get_type())
#define SDITS_ELEMENT(object) ((SditsElement *)(object))
#define SDITS_ELEMENT_GET_CLASS(object) ((SditsElementClass *)G_OBJECT_GET_CLASS(object))
GType sdits_element_get_type(void);

/* Each element logs under its own name. Uses the `self` in scope. */
#define GST_CAT_DEFAULT (SDITS_ELEMENT_GET_CLASS(self)->category)

#define SDITS_LOCKED(self) g_autoptr(GMutexLocker) locker = g_mutex_locker_new(&(self)->lock)

/* element.c. These take the lock themselves. */
SditsPad *sdits_element_find_pad(SditsElement *self, GPtrArray *pads, guint id);
GPtrArray *sdits_element_copy_pads(SditsElement *self, GPtrArray *pads);
void sdits_element_fail(SditsElement *self);

/* element.c. These need the lock. */
void sdits_element_tell_worker(SditsElement *self, GstStructure *control);
void sdits_element_set_flow(SditsElement *self, GstFlowReturn flow);

/* sinkpad.c */
void sdits_sink_add(SditsElement *self, GstPadTemplate *template, const gchar *name);
void sdits_sink_announce(SditsElement *self, SditsPad *pad); /* needs the lock */
void sdits_sinks_query_latency(SditsElement *self);
gboolean sdits_sinks_are_live(SditsElement *self, GstClockTime *latency); /* needs the lock */

/* srcpad.c */
void sdits_source_add(SditsElement *self, GstPadTemplate *template, const gchar *name, guint id);
void sdits_source_open(SditsElement *self, const GstStructure *request, guint id);
void sdits_source_enqueue(SditsElement *self, SditsPad *pad, SditsItem item);
void sdits_sources_wake(SditsElement *self); /* to push what has been enqueued */
void sdits_sources_forward(SditsElement *self, GstEvent *event);
void sdits_sources_flush(SditsElement *self, GstEvent *event);

/* pump.c */
#define SDITS_FULL_BATCH (256 * 1024) /* bytes on a pad that are handed over without waiting */
gboolean sdits_pump_start(SditsElement *self);
void sdits_pump_stop(SditsElement *self);

/* batch.c. Moves queued input into the mailbox; `passing` gets the events that bypass the worker.
 */
gboolean sdits_batch_fill(SditsElement *self, SditsMailbox *inbox, GPtrArray *passing);

/* commands.c. Carries out one of the worker's records; `answer` is set if it was a question. */
void sdits_command_run(SditsElement *self, const SditsRecord *record, GstStructure **answer);

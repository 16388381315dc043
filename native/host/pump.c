/* The thread that takes turns with the worker: it decides when a batch is due, and delivers it. */
#include <math.h>

#include "element.h"

/* Even an idle worker gets a turn this often (µs), which is how its death is noticed. */
#define HEARTBEAT (100 * 1000)

/* Some of the memory that a backlog took is given back this often (µs). */
#define TRIM_INTERVAL (500 * 1000)

typedef struct {
  /* The worker's time: running time when live. Otherwise only time spent waiting counts, so
   * that neither a slow machine nor a blocked sink looks like an input that has stalled. */
  gdouble now;
  gdouble lead; /* of running time, where the worker's time is the machine's */
  gint64 waited, played;

  /* Monotonic µs. */
  gint64 last_turn, alarm, gather;
  gboolean live, playing;
  guint epoch;
} Timing;

static gint64 next_turn(SditsElement *self, const Timing *timing) {
  if (!g_queue_is_empty(&self->controls) || self->playing != timing->playing) return 0;

  gint64 due = timing->last_turn + HEARTBEAT;
  if (self->playing || !timing->live) due = MIN(due, timing->alarm);

  for (guint i = 0; i < self->sinks->len; i++) {
    SditsPad *pad = self->sinks->pdata[i];
    if (pad->paused || pad->queue->len == 0) continue;
    if (!pad->live || pad->queued_bytes >= SDITS_FULL_BATCH) return 0;
    due = MIN(due, timing->last_turn + timing->gather);
  }
  return due;
}

static gboolean wait_for_turn(SditsElement *self, Timing *timing) {
  SDITS_LOCKED(self);
  gint64 start = g_get_monotonic_time(), now = start, due;
  while (self->running && (due = next_turn(self, timing)) > now) {
    /* While input keeps coming, one alarm serves for all that gathers until then. */
    gint64 gathered = timing->last_turn + timing->gather;
    self->gathering = now < gathered;
    g_cond_wait_until(&self->wake, &self->lock, self->gathering ? MIN(due, gathered) : due);
    now = g_get_monotonic_time();
  }
  timing->waited += now - start;
  return self->running;
}

/* When the oldest input came that the worker has yet to see, or else now. A worker that has fallen
 * behind is told that time, so that it takes no input for missing that is only in the queue. */
static gint64 seen_until(SditsElement *self, gint64 now) {
  for (guint i = 0; i < self->sinks->len; i++) {
    SditsPad *pad = self->sinks->pdata[i];
    if (!pad->paused && pad->queue->len > 0)
      now = MIN(now, g_array_index(pad->queue, SditsItem, 0).queued_at);
  }
  return now;
}

static void write_tick(SditsElement *self, Timing *timing) {
  g_autoptr(GstClock) clock = gst_element_get_clock(GST_ELEMENT(self));
  GstClockTime running = gst_element_get_current_running_time(GST_ELEMENT(self));
  gint64 turn = g_get_monotonic_time();
  if (timing->playing) timing->played += turn - timing->last_turn;
  timing->last_turn = turn;

  GstClockTime latency;
  SDITS_LOCKED(self);
  gboolean was_live = timing->live;
  timing->live = sdits_sinks_are_live(self, &latency);
  if (timing->live != was_live || timing->epoch != self->epoch) timing->now = timing->lead = 0;
  timing->epoch = self->epoch;
  timing->playing = self->playing;

  if (!timing->live) {
    timing->now = timing->waited * 1e3;
  } else if (self->playing && GST_CLOCK_TIME_IS_VALID(running)) {
    if (SDITS_ELEMENT_GET_CLASS(self)->machine_time) timing->lead = running - timing->played * 1e3;
    gdouble behind = (turn - seen_until(self, turn)) * 1e3;
    timing->now = MAX(timing->now, running - timing->lead - behind);
  }

  *(SditsTick *)sdits_arena_at(self->arena, SDITS_TICK) =
      (SditsTick){.now = timing->now,
                  .lead = timing->lead,
                  .latency = latency,
                  .live = timing->live,
                  .playing = timing->playing,
                  .own_clock = clock == self->clock,
                  .log_level = gst_debug_category_get_threshold(GST_CAT_DEFAULT),
                  .loan = self->last_batch};
}

static void note_done(Timing *timing, const SditsRecord *done) {
  gdouble delay = CLAMP((done->time - timing->now) / 1e3, 0, HEARTBEAT);
  /* Unless it is live, the worker's time has stood still during the turn. */
  gint64 from = timing->live ? timing->last_turn : g_get_monotonic_time();
  timing->alarm = from + (isnan(done->time) ? HEARTBEAT : (gint64)ceil(delay));
  timing->gather = done->duration / 1e3;
}

static gboolean is_running(SditsElement *self) {
  SDITS_LOCKED(self);
  return self->running;
}

static void report_death(SditsElement *self) {
  if (!is_running(self)) return;
  g_autofree gchar *how = sdits_worker_describe_end(self->worker);
  GST_ELEMENT_ERROR(self, RESOURCE, FAILED,
                    ("The element's Node.js worker %s. Set the pipeline to NULL and start it "
                     "again; `sdi-ts doctor` checks the installation.",
                     how),
                    (NULL));
}

/* Runs the worker's records, and replies to them, until it says that the batch is done. */
static gboolean converse(SditsElement *self, Timing *timing, guint32 count) {
  const SditsRecord *outbox = (SditsRecord *)sdits_arena_at(self->arena, SDITS_OUTBOX);

  while (sdits_worker_exchange(self->worker, &count)) {
    GstStructure *answer = NULL;
    for (guint i = 0; i < count; i++) sdits_command_run(self, &outbox[i], &answer);
    sdits_sources_wake(self);
    if (count > 0 && outbox[count - 1].kind == SDITS_DONE) {
      note_done(timing, &outbox[count - 1]);
      return is_running(self);
    }

    SditsMailbox reply = sdits_mailbox_open(self->arena, SDITS_REPLY);
    if (answer) sdits_mailbox_add_text(&reply, SDITS_CONTROL, 0, answer);
    count = reply.count;
  }
  report_death(self);
  return FALSE;
}

static gboolean take_turn(SditsElement *self, Timing *timing) {
  g_autoptr(GPtrArray) passing = g_ptr_array_new_with_free_func((GDestroyNotify)gst_event_unref);

  SditsMailbox inbox = sdits_mailbox_open(self->arena, SDITS_INBOX);
  self->last_batch++;
  if (!sdits_batch_fill(self, &inbox, passing)) return FALSE;
  write_tick(self, timing); /* last, so that all that it dates has arrived */

  if (!converse(self, timing, inbox.count)) return FALSE;
  for (guint i = 0; i < passing->len; i++) sdits_sources_forward(self, passing->pdata[i]);
  if (passing->len > 0) sdits_sources_wake(self);
  return TRUE;
}

static gpointer pump(gpointer data) {
  SditsElement *self = data;
  Timing timing = {0};
  for (gint64 trimmed = 0; wait_for_turn(self, &timing) && take_turn(self, &timing);) {
    if (timing.last_turn - trimmed < TRIM_INTERVAL) continue;
    sdits_arena_trim(self->arena);
    trimmed = timing.last_turn;
  }
  sdits_element_fail(self);
  return NULL;
}

static gboolean has_sometimes_pads(SditsElement *self) {
  for (GList *l = gst_element_get_pad_template_list(GST_ELEMENT(self)); l; l = l->next)
    if (GST_PAD_TEMPLATE_PRESENCE(l->data) == GST_PAD_SOMETIMES) return TRUE;
  return FALSE;
}

gboolean sdits_pump_start(SditsElement *self) {
  SditsElementClass *klass = SDITS_ELEMENT_GET_CLASS(self);
  g_autoptr(GError) error = NULL;

  g_autoptr(SditsArena) arena = sdits_arena_new(&error);
  if (arena)
    self->worker =
        sdits_worker_spawn(klass->node, klass->arguments, sdits_arena_get_fd(arena), &error);
  if (error) {
    gst_element_post_message(GST_ELEMENT(self), gst_message_new_error(GST_OBJECT(self), error, ""));
    return FALSE;
  }

  GST_OBJECT_LOCK(self);
  GstStructure *settings = gst_structure_copy(self->settings);
  GST_OBJECT_UNLOCK(self);

  g_mutex_lock(&self->lock);
  self->arena = g_steal_pointer(&arena);
  self->running = TRUE;
  self->flow = GST_FLOW_OK;
  self->more_pads = has_sometimes_pads(self);
  self->group_id = gst_util_group_id_next();
  gst_flow_combiner_reset(self->combiner);
  sdits_element_tell_worker(self, settings);
  for (guint i = 0; i < self->sinks->len; i++) sdits_sink_announce(self, self->sinks->pdata[i]);
  g_mutex_unlock(&self->lock);

  /* The first turn is taken here, so that bad settings fail the state change. */
  if (!take_turn(self, &(Timing){0})) return FALSE;
  self->pump = g_thread_new("sdits-pump", pump, self);
  return TRUE;
}

void sdits_pump_stop(SditsElement *self) {
  g_mutex_lock(&self->lock);
  sdits_element_set_flow(self, GST_FLOW_FLUSHING);
  self->running = FALSE;
  g_cond_signal(&self->wake);
  for (guint i = 0; i < self->sources->len; i++)
    g_cond_broadcast(&SDITS_PAD(self->sources->pdata[i])->changed);
  g_mutex_unlock(&self->lock);

  if (self->worker) sdits_worker_kill(self->worker);
  g_clear_pointer(&self->pump, g_thread_join);
  g_clear_pointer(&self->worker, sdits_worker_free);
  g_hash_table_remove_all(self->batches);
  g_ptr_array_set_size(self->metas, 0);

  SDITS_LOCKED(self);
  g_queue_clear_full(&self->controls, (GDestroyNotify)gst_structure_free);
  gst_clear_object(&self->arena);
}

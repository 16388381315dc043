#include "pump.h"

#include <sys/resource.h>

#include "batch.h"
#include "commands.h"
#include "filter.h"
#include "output.h"
#include "timing.h"

/* Some of the memory that a backlog took is given back this often (µs). */
#define TRIM_INTERVAL (500 * 1000)

static gchar *advice(void) {
  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur / MIB >= 12 * 1024)
    return g_strdup(
        "Set the pipeline to NULL and start it again; `sdi-ts doctor` checks the "
        "installation.");
  return g_strdup_printf(
      "Its address space is limited to %u MiB, and it needs 4 GiB, or 12 GiB "
      "with a Node.js before 20.15. Lift `ulimit -v`, or LimitAS in systemd.",
      (guint)(limit.rlim_cur / MIB));
}

static void report_death(SditsElement *self) {
  if (!sdits_element_is_running(self)) return;
  g_autofree gchar *how = sdits_worker_describe_end(self->worker);
  g_autofree gchar *remedy = advice();
  GST_ELEMENT_ERROR(self, RESOURCE, FAILED, ("The element's Node.js worker %s. %s", how, remedy),
                    (NULL));
}

/* Runs the worker's records, and replies to them, until it says that the batch is done. */
static gboolean converse(SditsElement *self, SditsTiming *timing, guint32 count) {
  const SditsRecord *outbox = (SditsRecord *)sdits_arena_at(self->arena, SDITS_OUTBOX);

  while (sdits_worker_exchange(self->worker, &count)) {
    GstStructure *answer = NULL;
    for (guint i = 0; i < count; i++) sdits_command_run(self, &outbox[i], &answer);
    sdits_output_wake(self);
    if (count > 0 && outbox[count - 1].kind == SDITS_DONE) {
      sdits_timing_note_done(timing, &outbox[count - 1]);
      return sdits_element_is_running(self);
    }

    SditsMailbox reply = sdits_mailbox_open(self->arena, SDITS_REPLY);
    if (answer) sdits_mailbox_add_text(&reply, SDITS_CONTROL, 0, answer);
    count = reply.count;
  }
  report_death(self);
  return FALSE;
}

static gboolean take_turn(SditsElement *self, SditsTiming *timing) {
  g_autoptr(GPtrArray) passing = g_ptr_array_new_with_free_func((GDestroyNotify)gst_event_unref);

  SditsMailbox inbox = sdits_mailbox_open(self->arena, SDITS_INBOX);
  self->last_batch++;
  if (!sdits_batch_fill(self, &inbox, passing)) return FALSE;
  sdits_timing_write_tick(self, timing); /* last, so that all that it dates has arrived */

  /* A filter's batch has such an event only at its start. */
  if (SDITS_IS_FILTER(self) && passing->len > 0) {
    sdits_filter_pass(self, passing->pdata[0]);
    g_ptr_array_set_size(passing, 0);
  }
  if (!converse(self, timing, inbox.count)) return FALSE;
  for (guint i = 0; i < passing->len; i++) sdits_output_forward(self, passing->pdata[i]);
  if (passing->len > 0) sdits_output_wake(self);
  return TRUE;
}

static gpointer pump(gpointer data) {
  SditsElement *self = data;
  SditsTiming timing = {0};
  for (gint64 trimmed = 0; sdits_timing_wait(self, &timing) && take_turn(self, &timing);) {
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

static gboolean has_live_peer(SditsElement *self) {
  g_autoptr(GPtrArray) sinks = sdits_element_copy_pads(self, self->sinks);
  gboolean live = FALSE;
  for (guint i = 0; !live && i < sinks->len; i++) {
    g_autoptr(GstQuery) query = gst_query_new_latency();
    if (gst_pad_peer_query(sinks->pdata[i], query))
      gst_query_parse_latency(query, &live, NULL, NULL);
  }
  return live;
}

void sdits_pump_prepare(SditsElement *self, GError **error) {
  SditsElementClass *klass = SDITS_ELEMENT_GET_CLASS(self);
  if (self->worker) return;
  g_autoptr(SditsArena) arena = sdits_arena_new(error);
  if (!arena) return;
  self->worker =
      sdits_worker_spawn(klass->node, klass->arguments, sdits_arena_get_slot(arena), error);
  if (self->worker) self->next_arena = g_steal_pointer(&arena);
}

gboolean sdits_pump_start(SditsElement *self) {
  SditsElementClass *klass = SDITS_ELEMENT_GET_CLASS(self);
  g_autoptr(GError) error = NULL;

  sdits_pump_prepare(self, &error);
  g_autoptr(SditsArena) arena = g_steal_pointer(&self->next_arena);
  if (error) {
    gst_element_post_message(GST_ELEMENT(self), gst_message_new_error(GST_OBJECT(self), error, ""));
    return FALSE;
  }

  gboolean warming = klass->live_input > 0 && has_live_peer(self);
  if (warming) sdits_arena_touch(arena, klass->live_input);

  GST_OBJECT_LOCK(self);
  GstStructure *settings = gst_structure_copy(self->settings);
  GST_OBJECT_UNLOCK(self);

  g_mutex_lock(&self->lock);
  self->arena = g_steal_pointer(&arena);
  self->running = TRUE;
  self->flow = GST_FLOW_OK;
  self->more_pads = has_sometimes_pads(self);
  self->takes_runs = FALSE;
  self->gather = 0;
  self->input_size = -1;
  self->duration = GST_CLOCK_TIME_NONE;
  sdits_output_rewind(self, gst_util_seqnum_next());
  gst_segment_init(&self->passed, GST_FORMAT_TIME);
  self->group_id = gst_util_group_id_next();
  gst_flow_combiner_reset(self->combiner);
  sdits_element_tell_worker(self, settings);
  if (warming) sdits_element_tell_worker(self, gst_structure_new_empty("warm-up"));
  for (guint i = 0; i < self->sinks->len; i++)
    sdits_element_announce_pad(self, self->sinks->pdata[i]);
  g_mutex_unlock(&self->lock);

  /* The first turn is taken here, so that bad settings fail the state change. */
  if (!take_turn(self, &(SditsTiming){0})) return FALSE;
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
  gst_clear_object(&self->next_arena);
  g_hash_table_remove_all(self->batches);
  g_ptr_array_set_size(self->metas, 0);
  g_queue_clear_full(&self->waiting, (GDestroyNotify)gst_event_unref);
  if (self->arena) sdits_arena_close_window(self->arena);

  SDITS_LOCKED(self);
  g_queue_clear_full(&self->controls, (GDestroyNotify)gst_structure_free);
  gst_clear_object(&self->arena);
}

#include "timing.h"

#include <math.h>

#include "../runs.h"

/* Even an idle worker gets a turn this often (µs), which is how its death is noticed. */
#define HEARTBEAT (100 * 1000)

/* In µs: how long after their beat several sockets are given to read. */
#define READING_TIME 400

/* Until when live input gathers. A socket does that in the pump's place, as far as it can. */
static gint64 gathered_by(SditsElement *self, const SditsTiming *timing) {
  gint upstream = self->sinks->len > 0 ? SDITS_PAD(self->sinks->pdata[0])->gathered : 0;
  if (upstream == 0 || upstream != timing->gather || self->sinks->len == 1)
    return timing->last_turn + timing->gather - upstream;
  return sdits_next_beat(timing->last_turn - READING_TIME, upstream) + READING_TIME;
}

static gint64 next_turn(SditsElement *self, const SditsTiming *timing) {
  if (!g_queue_is_empty(&self->controls) || self->playing != timing->playing) return 0;

  gint64 due = timing->last_turn + HEARTBEAT;
  if (self->playing || !timing->live) due = MIN(due, timing->alarm);

  for (guint i = 0; i < self->sinks->len; i++) {
    SditsPad *pad = self->sinks->pdata[i];
    if (pad->paused || pad->queue->len == 0) continue;
    if (!pad->live || pad->queued_bytes >= SDITS_FULL_BATCH) return 0;
    due = MIN(due, gathered_by(self, timing));
  }
  return due;
}

gboolean sdits_timing_wait(SditsElement *self, SditsTiming *timing) {
  SDITS_LOCKED(self);
  self->gather = timing->gather;
  gint64 start = g_get_monotonic_time(), now = start, due;
  while (self->running && (due = next_turn(self, timing)) > now) {
    /* While input keeps coming, one alarm serves for all that gathers until then. */
    gint64 gathered = gathered_by(self, timing);
    self->gathering = now < gathered;
    g_cond_wait_until(&self->wake, &self->lock, self->gathering ? MIN(due, gathered) : due);
    now = g_get_monotonic_time();
  }
  timing->waited += now - start;
  return self->running;
}

/* For how many ns the oldest input that the worker has yet to see has been there. A worker that has
 * fallen behind is told a time that much earlier, so that it takes no input for missing that only
 * waits. A socket's timestamps are times of arrival, and show a wait in the kernel too. */
static gdouble longest_wait(SditsElement *self, gint64 now, GstClockTime running) {
  gdouble longest = 0;
  for (guint i = 0; i < self->sinks->len; i++) {
    SditsPad *pad = self->sinks->pdata[i];
    if (pad->paused || pad->queue->len == 0) continue;
    const SditsItem *oldest = &g_array_index(pad->queue, SditsItem, 0);
    longest = MAX(longest, (now - oldest->queued_at) * 1e3);
    if (pad->gathered > 0) longest = fmax(longest, running - oldest->time);
  }
  return longest;
}

void sdits_timing_write_tick(SditsElement *self, SditsTiming *timing) {
  g_autoptr(GstClock) clock = gst_element_get_clock(GST_ELEMENT(self));
  GstClockTime running = gst_element_get_current_running_time(GST_ELEMENT(self));
  GstClockTime base_time = gst_element_get_base_time(GST_ELEMENT(self));
  gint64 turn = g_get_monotonic_time();
  if (timing->playing) timing->played += turn - timing->last_turn;
  timing->last_turn = turn;

  GstClockTime latency;
  SDITS_LOCKED(self);
  gboolean was_live = timing->live;
  timing->live = sdits_element_is_live(self, &latency);
  if (timing->live != was_live || timing->epoch != self->epoch) timing->now = timing->lead = 0;
  timing->epoch = self->epoch;
  timing->playing = self->playing;

  if (!timing->live) {
    timing->now = timing->waited * 1e3;
  } else if (self->playing && GST_CLOCK_TIME_IS_VALID(running)) {
    if (SDITS_ELEMENT_GET_CLASS(self)->machine_time) timing->lead = running - timing->played * 1e3;
    gdouble behind = longest_wait(self, turn, running);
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
                  .input_size = self->input_size,
                  .window = sdits_arena_window_offset(self->arena),
                  .loan = self->last_batch,
                  .base_time = base_time};
}

void sdits_timing_note_done(SditsTiming *timing, const SditsRecord *done) {
  gdouble delay = CLAMP((done->time - timing->now) / 1e3, 0, HEARTBEAT);
  /* Unless it is live, the worker's time has stood still during the turn. */
  gint64 from = timing->live ? timing->last_turn : g_get_monotonic_time();
  timing->alarm = from + (isnan(done->time) ? HEARTBEAT : (gint64)ceil(delay));
  timing->gather = done->duration / 1e3;
}

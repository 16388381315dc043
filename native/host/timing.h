/* When the worker gets its next turn, and what time it is told then. */
#pragma once

#include "state.h"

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
} SditsTiming;

/* Waits until a turn is due. FALSE: the element has been stopped. */
gboolean sdits_timing_wait(SditsElement *self, SditsTiming *timing);

void sdits_timing_write_tick(SditsElement *self, SditsTiming *timing);

/* Takes the worker's wishes from the record that ends its turn. */
void sdits_timing_note_done(SditsTiming *timing, const SditsRecord *done);

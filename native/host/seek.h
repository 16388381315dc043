/* Duration and seeking, for a worker that can find a time in the bytes of its input.
 *
 * A seek by time flushes downstream and is handed to the worker. The worker then reads from
 * whichever bytes it likes, by seeks of which downstream sees nothing.
 */
#pragma once

#include "state.h"

/* Downstream's side. Seeks are ours, and not upstream's, once the worker has set a duration. */
gboolean sdits_seek_is_ours(SditsElement *self);
gboolean sdits_seek_by_time(SditsElement *self, GstEvent *seek);
gboolean sdits_seek_answer(SditsElement *self, GstQuery *query);

/* The worker's side. */
void sdits_seek_set_duration(SditsElement *self, GstClockTime duration);
void sdits_seek_read_from(SditsElement *self, gint64 offset);
void sdits_seek_rewind(SditsElement *self);
void sdits_seek_end_segment(SditsElement *self); /* with EOS, unless the seek asked otherwise */

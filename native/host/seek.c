#include "seek.h"

#include "output.h"

gboolean sdits_seek_is_ours(SditsElement *self) {
  SDITS_LOCKED(self);
  return GST_CLOCK_TIME_IS_VALID(self->duration) && self->input_size >= 0;
}

static void flush_downstream(SditsElement *self, GstEvent *owned, guint32 seqnum) {
  g_autoptr(GstEvent) event = owned;
  gst_event_set_seqnum(event, seqnum);
  sdits_output_flush(self, event);
}

/* Makes the segment that a seek asks for. FALSE if it is not forward and flushing. */
static gboolean plan(SditsElement *self, GstEvent *seek, GstSegment *segment) {
  gdouble rate;
  GstFormat format;
  GstSeekFlags flags;
  GstSeekType start_type, stop_type;
  gint64 start, stop;
  gst_event_parse_seek(seek, &rate, &format, &flags, &start_type, &start, &stop_type, &stop);
  if (rate <= 0 || !(flags & GST_SEEK_FLAG_FLUSH)) return FALSE;

  SDITS_LOCKED(self);
  *segment = self->segment;
  segment->duration = self->duration;
  return gst_segment_do_seek(segment, rate, format, flags, start_type, start, stop_type, stop,
                             NULL);
}

/* Each sink of a pipeline sends the same seek, and only the first of them counts. */
static gboolean begin(SditsElement *self, guint32 seqnum) {
  SDITS_LOCKED(self);
  if (seqnum == self->seqnum) return FALSE;
  self->seqnum = seqnum;
  self->seeking = TRUE;
  return TRUE;
}

gboolean sdits_seek_by_time(SditsElement *self, GstEvent *seek) {
  guint32 seqnum = gst_event_get_seqnum(seek);
  GstSegment segment;
  if (!plan(self, seek, &segment)) return FALSE;
  if (!begin(self, seqnum)) return TRUE;

  flush_downstream(self, gst_event_new_flush_start(), seqnum);
  flush_downstream(self, gst_event_new_flush_stop(TRUE), seqnum);
  if (segment.flags & GST_SEGMENT_FLAG_SEGMENT)
    gst_element_post_message(
        GST_ELEMENT(self),
        gst_message_new_segment_start(GST_OBJECT(self), GST_FORMAT_TIME, segment.start));

  GstStructure *control = gst_structure_new("seek", "start", G_TYPE_UINT64, segment.start, NULL);
  if (GST_CLOCK_TIME_IS_VALID(segment.stop))
    gst_structure_set(control, "stop", G_TYPE_UINT64, segment.stop, NULL);

  SDITS_LOCKED(self);
  self->segment = segment;
  self->seeking = FALSE;
  self->epoch++;
  sdits_element_tell_worker(self, control);
  return TRUE;
}

gboolean sdits_seek_answer(SditsElement *self, GstQuery *query) {
  SDITS_LOCKED(self);
  if (!GST_CLOCK_TIME_IS_VALID(self->duration)) return FALSE;

  GstFormat format;
  if (GST_QUERY_TYPE(query) == GST_QUERY_DURATION) {
    gst_query_parse_duration(query, &format, NULL);
    if (format == GST_FORMAT_TIME) gst_query_set_duration(query, format, self->duration);
    return format == GST_FORMAT_TIME;
  }
  if (GST_QUERY_TYPE(query) == GST_QUERY_SEEKING) {
    gst_query_parse_seeking(query, &format, NULL, NULL, NULL);
    if (format != GST_FORMAT_TIME) return FALSE;
    gboolean seekable = self->input_size >= 0;
    gst_query_set_seeking(query, format, seekable, 0, seekable ? (gint64)self->duration : -1);
    return TRUE;
  }
  const GstSegment *segment = &self->segment;
  gst_query_set_segment(query, segment->rate, GST_FORMAT_TIME, segment->start,
                        GST_CLOCK_TIME_IS_VALID(segment->stop) ? segment->stop : self->duration);
  return TRUE;
}

void sdits_seek_set_duration(SditsElement *self, GstClockTime duration) {
  g_mutex_lock(&self->lock);
  self->duration = duration;
  g_mutex_unlock(&self->lock);
  gst_element_post_message(GST_ELEMENT(self), gst_message_new_duration_changed(GST_OBJECT(self)));
}

static void set_rereader(SditsElement *self, GThread *thread) {
  SDITS_LOCKED(self);
  self->rereader = thread;
}

/* Not every element marks its flushes with the seek's number, so they are known by their thread. */
static gboolean seek_upstream(SditsElement *self, GstPad *pad, GstFormat format, gint64 position) {
  GstEvent *seek = gst_event_new_seek(1, format, GST_SEEK_FLAG_FLUSH | GST_SEEK_FLAG_ACCURATE,
                                      GST_SEEK_TYPE_SET, position, GST_SEEK_TYPE_SET, -1);
  set_rereader(self, g_thread_self());
  gboolean done = gst_pad_push_event(pad, seek);
  set_rereader(self, NULL);
  return done;
}

static void report_refusal(SditsElement *self, const gchar *what) {
  if (!sdits_element_is_running(self)) return;
  GST_ELEMENT_ERROR(self, RESOURCE, SEEK,
                    ("The source cannot %s. Play it from a local file.", what), (NULL));
  sdits_element_fail(self);
}

void sdits_seek_read_from(SditsElement *self, gint64 offset) {
  g_autoptr(SditsPad) pad = sdits_element_find_pad(self, self->sinks, 0);
  if (!pad || !seek_upstream(self, GST_PAD(pad), GST_FORMAT_BYTES, offset))
    report_refusal(self, "move about in its stream");

  SDITS_LOCKED(self);
  sdits_element_tell_worker(self, gst_structure_new_empty("reread"));
}

/* A seek on one pad also restarts the others that are fed by the same source. */
void sdits_seek_rewind(SditsElement *self) {
  g_autoptr(GPtrArray) sinks = sdits_element_copy_pads(self, self->sinks);
  for (guint i = 0; i < sinks->len; i++) SDITS_PAD(sinks->pdata[i])->restarted = FALSE;
  for (guint i = 0; i < sinks->len; i++) {
    GstPad *pad = sinks->pdata[i];
    if (SDITS_PAD(pad)->restarted || !gst_pad_is_linked(pad) ||
        seek_upstream(self, pad, GST_FORMAT_TIME, 0) ||
        seek_upstream(self, pad, GST_FORMAT_BYTES, 0))
      continue;
    report_refusal(self, "go back to its start, so it cannot loop");
  }
}

void sdits_seek_end_segment(SditsElement *self) {
  g_mutex_lock(&self->lock);
  gboolean stale = self->seeking || self->batch_epoch != self->epoch;
  gboolean goes_on = self->segment.flags & GST_SEGMENT_FLAG_SEGMENT;
  gint64 end = GST_CLOCK_TIME_IS_VALID(self->segment.stop) ? self->segment.stop : self->duration;
  guint32 seqnum = self->seqnum;
  g_mutex_unlock(&self->lock);
  if (stale) return;

  g_autoptr(GstEvent) event =
      goes_on ? gst_event_new_segment_done(GST_FORMAT_TIME, end) : gst_event_new_eos();
  gst_event_set_seqnum(event, seqnum);
  sdits_output_forward(self, event);
  if (!goes_on) return;

  GstMessage *message = gst_message_new_segment_done(GST_OBJECT(self), GST_FORMAT_TIME, end);
  gst_message_set_seqnum(message, seqnum);
  gst_element_post_message(GST_ELEMENT(self), message);
}

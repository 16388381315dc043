#include "filter.h"

#include "output.h"

static void push(SditsElement *self, GstEvent *event) {
  g_autoptr(SditsPad) pad = sdits_element_find_pad(self, self->sources, 0);
  sdits_output_enqueue(self, pad, (SditsItem){.object = GST_MINI_OBJECT(event)});
}

/* Where upstream's segment is not in time, as a file's is not, timestamps are running times. */
static GstEvent *follow_segment(SditsElement *self, GstEvent *event) {
  gst_event_copy_segment(event, &self->passed);
  if (self->passed.format == GST_FORMAT_TIME) return gst_event_ref(event);
  gst_segment_init(&self->passed, GST_FORMAT_TIME);
  GstEvent *own = gst_event_new_segment(&self->passed);
  gst_event_set_seqnum(own, gst_event_get_seqnum(event));
  return own;
}

void sdits_filter_pass(SditsElement *self, GstEvent *event) {
  GstEventType type = GST_EVENT_TYPE(event);
  if (type == GST_EVENT_STREAM_START) {
    push(self, gst_event_ref(event));
    return;
  }

  g_autoptr(SditsPad) pad = sdits_element_find_pad(self, self->sources, 0);
  g_queue_push_tail(&self->waiting,
                    type == GST_EVENT_SEGMENT ? follow_segment(self, event) : gst_event_ref(event));
  if (pad->has_caps || !GST_EVENT_IS_STICKY(event)) sdits_filter_release(self);
}

void sdits_filter_release(SditsElement *self) {
  for (GstEvent *event; (event = g_queue_pop_head(&self->waiting));) push(self, event);
}

GstClockTime sdits_filter_timestamp(SditsElement *self, gdouble time) {
  GstClockTime running = sdits_time_from_record(time), position;
  if (!SDITS_IS_FILTER(self) || !GST_CLOCK_TIME_IS_VALID(running)) return running;
  int sign = gst_segment_position_from_running_time_full(&self->passed, GST_FORMAT_TIME, running,
                                                         &position);
  return sign > 0 ? position : 0;
}

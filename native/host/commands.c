#include "commands.h"

#include <math.h>

#include "../runs.h"
#include "filter.h"
#include "metas.h"
#include "output.h"
#include "seek.h"
#include "srcpad.h"
#include "terminal.h"

static void push_buffer(SditsElement *self, SditsPad *pad, const SditsRecord *record) {
  GstBuffer *buffer = gst_buffer_new();
  gst_buffer_append_memory(
      buffer, sdits_arena_borrow(self->arena, record->address, record->size, record->loan));

  gdouble pieces = record->stride > 0 ? ceil(record->size / record->stride) : 1;
  buffer->pts = buffer->dts = sdits_filter_timestamp(self, record->time);
  buffer->duration = sdits_time_from_record(record->duration * pieces);
  GST_BUFFER_FLAGS(buffer) = record->flags;
  if (pieces > 1) sdits_run_set_stride(buffer, record->stride);

  for (guint i = 0; i < self->metas->len; i++) sdits_meta_attach(buffer, self->metas->pdata[i]);
  g_ptr_array_set_size(self->metas, 0);

  sdits_output_enqueue(self, pad,
                       (SditsItem){.object = GST_MINI_OBJECT(buffer), .size = record->size});
}

static void push_event(SditsElement *self, SditsPad *pad, GstEvent *event) {
  sdits_output_enqueue(self, pad, (SditsItem){.object = GST_MINI_OBJECT(event)});
}

/* Sets the first of the offered caps that downstream takes, and answers with them. */
static GstStructure *negotiate(SditsElement *self, SditsPad *pad, const GstStructure *request) {
  g_autoptr(GstCaps) offer = gst_caps_from_string(gst_structure_get_string(request, "caps"));
  if (!offer) return gst_structure_new_empty("refused");
  g_mutex_lock(&self->lock);
  gst_caps_replace(&pad->offer, offer);
  g_mutex_unlock(&self->lock);

  g_autoptr(GstCaps) taken = gst_pad_peer_query_caps(GST_PAD(pad), offer);
  g_autoptr(GstCaps) caps = gst_caps_intersect_full(offer, taken, GST_CAPS_INTERSECT_FIRST);
  if (gst_caps_is_empty(caps)) {
    g_autoptr(GstCaps) wanted = gst_pad_peer_query_caps(GST_PAD(pad), NULL);
    g_autofree gchar *text = gst_caps_to_string(wanted);
    return gst_structure_new("refused", "wanted", G_TYPE_STRING, text, NULL);
  }

  caps = gst_caps_fixate(caps);
  GST_INFO_OBJECT(pad, "negotiated %" GST_PTR_FORMAT, caps);
  push_event(self, pad, gst_event_new_caps(caps));
  sdits_filter_release(self);
  g_autofree gchar *text = gst_structure_to_string(gst_caps_get_structure(caps, 0));
  return gst_structure_new("agreed", "caps", G_TYPE_STRING, text, NULL);
}

/* Answers with what downstream would like best. */
static GstStructure *ask_downstream(SditsPad *pad) {
  g_autoptr(GstCaps) caps = gst_pad_peer_query_caps(GST_PAD(pad), NULL);
  if (gst_caps_get_size(caps) == 0) return gst_structure_new_empty("no-wish");
  g_autofree gchar *text = gst_structure_to_string(gst_caps_get_structure(caps, 0));
  return gst_structure_new("wish", "caps", G_TYPE_STRING, text, NULL);
}

static void set_paused(SditsElement *self, guint id, gboolean paused) {
  g_autoptr(SditsPad) pad = sdits_element_find_pad(self, self->sinks, id);
  SDITS_LOCKED(self);
  if (pad) pad->paused = paused;
}

static void end_pads(SditsElement *self) {
  g_mutex_lock(&self->lock);
  self->more_pads = FALSE;
  g_mutex_unlock(&self->lock);
  gst_element_no_more_pads(GST_ELEMENT(self));
}

static void set_latency(SditsElement *self, gdouble latency) {
  g_mutex_lock(&self->lock);
  self->latency = sdits_time_from_record(latency);
  g_mutex_unlock(&self->lock);
  gst_element_post_message(GST_ELEMENT(self), gst_message_new_latency(GST_OBJECT(self)));
}

/* From now on, and without a jump, the clock runs `rate` times as fast as the machine's. */
static void set_clock_rate(SditsElement *self, gdouble rate) {
  GstClockTime internal = gst_clock_get_internal_time(self->clock);
  GstClockTime from, to, numerator, denominator;
  gst_clock_get_calibration(self->clock, &from, &to, &numerator, &denominator);
  GstClockTime external =
      gst_clock_adjust_with_calibration(self->clock, internal, from, to, numerator, denominator);
  gst_clock_set_calibration(self->clock, internal, external, llround(rate * GST_SECOND),
                            GST_SECOND);
}

static GstStructure *body_of(const GstStructure *command) {
  return gst_structure_new_from_string(gst_structure_get_string(command, "body"));
}

static void set_stats(SditsElement *self, GstStructure *stats) {
  GST_OBJECT_LOCK(self);
  gst_structure_take(&self->stats, stats);
  GST_OBJECT_UNLOCK(self);
}

static gdouble number(const GstStructure *command, const gchar *field) {
  gdouble value = 0;
  gst_structure_get_double(command, field, &value);
  return value;
}

static void run_control(SditsElement *self, guint id, const GstStructure *command,
                        GstStructure **answer) {
  const gchar *name = gst_structure_get_name(command);
  const gchar *text = gst_structure_get_string(command, "text");

  if (g_str_equal(name, "open")) {
    sdits_source_open(self, command, id);
  } else if (g_str_equal(name, "negotiate")) {
    g_autoptr(SditsPad) pad = sdits_element_find_pad(self, self->sources, id);
    *answer = negotiate(self, pad, command);
  } else if (g_str_equal(name, "ask-downstream")) {
    g_autoptr(SditsPad) pad = sdits_element_find_pad(self, self->sources, id);
    *answer = ask_downstream(pad);
  } else if (g_str_equal(name, "no-more-pads")) {
    end_pads(self);
  } else if (g_str_equal(name, "eos")) {
    sdits_filter_release(self);
    if (SDITS_IS_SINK(self))
      sdits_terminal_end(self);
    else
      sdits_seek_end_segment(self);
  } else if (g_str_equal(name, "takes-runs")) {
    SDITS_LOCKED(self);
    self->takes_runs = TRUE;
  } else if (g_str_equal(name, "duration")) {
    sdits_seek_set_duration(self, sdits_time_from_record(number(command, "value")));
  } else if (g_str_equal(name, "rewind")) {
    sdits_seek_rewind(self);
  } else if (g_str_equal(name, "read-from")) {
    sdits_seek_read_from(self, number(command, "value"));
  } else if (g_str_equal(name, "latency")) {
    set_latency(self, number(command, "value"));
  } else if (g_str_equal(name, "clock-rate")) {
    set_clock_rate(self, number(command, "value"));
  } else if (g_str_equal(name, "stats")) {
    set_stats(self, body_of(command));
  } else if (g_str_equal(name, "message")) {
    gst_element_post_message(GST_ELEMENT(self),
                             gst_message_new_element(GST_OBJECT(self), body_of(command)));
  } else if (g_str_equal(name, "log")) {
    GST_CAT_LEVEL_LOG(GST_CAT_DEFAULT, (GstDebugLevel)number(command, "level"), self, "%s", text);
  } else if (g_str_equal(name, "warning")) {
    GST_ELEMENT_WARNING(self, STREAM, FORMAT, ("%s", text), (NULL));
  } else if (g_str_equal(name, "refusal")) {
    GST_ELEMENT_ERROR(self, STREAM, FORMAT, ("%s", text), (NULL));
    sdits_element_fail(self);
  } else if (g_str_equal(name, "exception")) {
    GST_ELEMENT_ERROR(self, LIBRARY, FAILED, ("%s", text),
                      ("%s", gst_structure_get_string(command, "stack")));
    sdits_element_fail(self);
  } else {
    g_critical("The worker sent an unknown command, %s", name);
  }
}

void sdits_command_run(SditsElement *self, const SditsRecord *record, GstStructure **answer) {
  SditsKind kind = record->kind;

  if (kind == SDITS_RETURN) {
    g_hash_table_remove(self->batches, GUINT_TO_POINTER((guint)record->loan));
  } else if (kind == SDITS_PAUSE) {
    set_paused(self, record->pad, record->flags != 0);
  } else if (kind == SDITS_BUFFER || kind == SDITS_GAP) {
    g_autoptr(SditsPad) pad = sdits_element_find_pad(self, self->sources, record->pad);
    if (kind == SDITS_BUFFER)
      push_buffer(self, pad, record);
    else
      push_event(self, pad,
                 gst_event_new_gap(sdits_filter_timestamp(self, record->time),
                                   sdits_time_from_record(record->duration)));
  } else if (kind == SDITS_META || kind == SDITS_CONTROL) {
    g_autoptr(GstStructure) text = sdits_record_parse_text(record, self->arena);
    g_return_if_fail(text != NULL);
    if (kind == SDITS_META)
      g_ptr_array_add(self->metas, g_steal_pointer(&text));
    else
      run_control(self, record->pad, text, answer);
  }
}

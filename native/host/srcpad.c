#include "srcpad.h"

#include "filter.h"
#include "output.h"
#include "seek.h"

static gboolean source_event(GstPad *pad, GstObject *parent, GstEvent *event) {
  SditsElement *self = SDITS_ELEMENT(parent);
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_RECONFIGURE: {
      SDITS_LOCKED(self);
      if (self->flow == GST_FLOW_NOT_LINKED) sdits_element_set_flow(self, GST_FLOW_OK);
      sdits_element_tell_worker(
          self, gst_structure_new("reconfigure", "pad", G_TYPE_UINT, SDITS_PAD(pad)->id, NULL));
      break;
    }
    case GST_EVENT_SEEK: {
      GstFormat format;
      gst_event_parse_seek(event, NULL, &format, NULL, NULL, NULL, NULL, NULL);
      if (format != GST_FORMAT_TIME || !sdits_seek_is_ours(self))
        return gst_pad_event_default(pad, parent, event);
      g_autoptr(GstEvent) seek = event;
      return sdits_seek_by_time(self, seek);
    }
    case GST_EVENT_QOS: /* about our output: no reason for upstream to drop our input */
      break;
    default:
      return gst_pad_event_default(pad, parent, event);
  }
  gst_event_unref(event);
  return TRUE;
}

static void answer_latency(SditsElement *self, GstQuery *query) {
  sdits_element_query_latency(self);

  SDITS_LOCKED(self);
  GstClockTime upstream;
  gboolean live = sdits_element_is_live(self, &upstream);
  if (SDITS_ELEMENT_GET_CLASS(self)->always_live) upstream = 0; /* its timestamps allow for it */
  gst_query_set_latency(query, live, live ? upstream + self->latency : 0, GST_CLOCK_TIME_NONE);
}

static void answer_caps(SditsElement *self, SditsPad *pad, GstQuery *query) {
  GstCaps *filter;
  gst_query_parse_caps(query, &filter);

  SDITS_LOCKED(self);
  GstCaps *caps = pad->offer ? pad->offer : GST_PAD_PAD_TEMPLATE(pad)->caps;
  g_autoptr(GstCaps) result =
      filter ? gst_caps_intersect_full(filter, caps, GST_CAPS_INTERSECT_FIRST) : gst_caps_ref(caps);
  gst_query_set_caps_result(query, result);
}

static gboolean source_query(GstPad *pad, GstObject *parent, GstQuery *query) {
  SditsElement *self = SDITS_ELEMENT(parent);
  switch (GST_QUERY_TYPE(query)) {
    case GST_QUERY_LATENCY:
      answer_latency(self, query);
      return TRUE;
    case GST_QUERY_CAPS:
      answer_caps(self, SDITS_PAD(pad), query);
      return TRUE;
    case GST_QUERY_DURATION:
    case GST_QUERY_SEEKING:
    case GST_QUERY_SEGMENT:
      return sdits_seek_answer(self, query) || gst_pad_query_default(pad, parent, query);
    case GST_QUERY_SCHEDULING: /* push mode only, whatever upstream offers */
      return FALSE;
    default:
      return gst_pad_query_default(pad, parent, query);
  }
}

static gboolean activate(GstPad *base, GstObject *parent, GstPadMode mode, gboolean active) {
  SditsElement *self = SDITS_ELEMENT(parent);
  SditsPad *pad = SDITS_PAD(base);
  if (mode != GST_PAD_MODE_PUSH) return FALSE;

  /* A new pad is activated before it has a parent, and gets its task in sdits_source_open(). */
  if (active) return !self || sdits_output_start(self, pad);
  if (!self) return TRUE;

  g_mutex_lock(&self->lock);
  sdits_pad_set_flushing(pad, TRUE);
  sdits_pad_clear(pad);
  gst_clear_caps(&pad->offer);
  pad->has_caps = FALSE;
  g_mutex_unlock(&self->lock);
  return gst_pad_stop_task(base);
}

static GstPad *source_new(SditsElement *self, GstPadTemplate *template, const gchar *name,
                          guint id) {
  GstPad *pad = GST_PAD(sdits_pad_new(template, name, id));
  gst_pad_set_event_function(pad, source_event);
  gst_pad_set_query_function(pad, source_query);
  gst_pad_set_activatemode_function(pad, activate);
  return pad;
}

static void adopt(SditsElement *self, GstPad *pad) {
  g_autoptr(GstPad) kept = gst_object_ref_sink(pad);
  gst_element_add_pad(GST_ELEMENT(self), kept);

  SDITS_LOCKED(self);
  g_ptr_array_add(self->sources, pad);
  gst_flow_combiner_add_pad(self->combiner, pad);
  gst_flow_combiner_update_flow(self->combiner, GST_FLOW_OK); /* or it repeats its last verdict */
}

void sdits_source_add(SditsElement *self, GstPadTemplate *template, const gchar *name, guint id) {
  adopt(self, source_new(self, template, name, id));
}

static void start_stream(SditsElement *self, GstPad *pad, gboolean sparse) {
  g_autofree gchar *id = g_strdup_printf("%08x/%s", self->group_id, GST_PAD_NAME(pad));
  g_autoptr(GstEvent) event = gst_event_new_stream_start(id);
  gst_event_set_group_id(event, self->group_id);
  if (sparse) gst_event_set_stream_flags(event, GST_STREAM_FLAG_SPARSE);
  gst_pad_store_sticky_event(pad, event);
}

/* Starts a stream on a pad, adding the pad first unless it is always there. A new pad shows its
 * likely caps to `pad-added` handlers, but links to whatever its template does: if that turns out
 * not to fit, the worker's error says more than a failed link would. */
void sdits_source_open(SditsElement *self, const GstStructure *request, guint id) {
  gboolean sparse = FALSE;
  gst_structure_get_boolean(request, "sparse", &sparse);

  g_autoptr(SditsPad) existing = sdits_element_find_pad(self, self->sources, id);
  if (existing) {
    if (!SDITS_IS_FILTER(self)) start_stream(self, GST_PAD(existing), sparse);
    return;
  }

  GstPadTemplate *template = gst_element_get_pad_template(
      GST_ELEMENT(self), gst_structure_get_string(request, "template"));
  GstPad *pad = source_new(self, template, gst_structure_get_string(request, "name"), id);
  gst_pad_set_active(pad, TRUE);
  start_stream(self, pad, sparse);

  const gchar *likely = gst_structure_get_string(request, "caps");
  if (likely) {
    g_autoptr(GstCaps) caps = gst_caps_from_string(likely);
    g_autoptr(GstEvent) event = gst_event_new_caps(caps);
    gst_pad_store_sticky_event(pad, event);
  }

  adopt(self, pad);
  sdits_output_start(self, SDITS_PAD(pad));
}

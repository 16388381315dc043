/* Life cycle: pads, states and the clock. */
#include "element.h"

#include <stdio.h>
#include <string.h>

#include "pump.h"
#include "sinkpad.h"
#include "srcpad.h"
#include "terminal.h"

static GstElementClass *parent_class;

static gboolean has_pad(GstElement *element, const gchar *name) {
  g_autoptr(GstPad) pad = gst_element_get_static_pad(element, name);
  return pad != NULL;
}

/* The name asked for if it is free, else for a numbered template the lowest free number. */
static gchar *choose_pad_name(GstElement *element, const gchar *pattern, const gchar *asked) {
  const gchar *number = strstr(pattern, "%u");
  if (!number) asked = pattern;
  if (asked && !strchr(asked, '%')) return has_pad(element, asked) ? NULL : g_strdup(asked);

  for (guint n = 0;; n++) {
    g_autofree gchar *name = g_strdup_printf("%.*s%u", (int)(number - pattern), pattern, n);
    if (!has_pad(element, name)) return g_steal_pointer(&name);
  }
}

static GstPad *request_new_pad(GstElement *element, GstPadTemplate *template, const gchar *asked,
                               const GstCaps *caps) {
  g_autofree gchar *name = choose_pad_name(element, template->name_template, asked);
  if (!name) return NULL;

  sdits_sink_add(SDITS_ELEMENT(element), template, name);
  g_autoptr(GstPad) pad = gst_element_get_static_pad(element, name);
  return pad; /* the element keeps it alive */
}

static void release_pad(GstElement *element, GstPad *pad) {
  SditsElement *self = SDITS_ELEMENT(element);
  gst_pad_set_active(pad, FALSE);
  {
    SDITS_LOCKED(self);
    g_ptr_array_remove(self->sinks, pad);
    sdits_element_tell_worker(
        self, gst_structure_new("pad-removed", "pad", G_TYPE_UINT, SDITS_PAD(pad)->id, NULL));
  }
  gst_element_remove_pad(element, pad);
}

static void remove_sometimes_pads(SditsElement *self) {
  g_autoptr(GPtrArray) sources = sdits_element_copy_pads(self, self->sources);
  for (guint i = 0; i < sources->len; i++) {
    GstPad *pad = sources->pdata[i];
    if (GST_PAD_PAD_TEMPLATE(pad)->presence != GST_PAD_SOMETIMES) continue;

    gst_pad_set_active(pad, FALSE);
    g_mutex_lock(&self->lock);
    gst_flow_combiner_remove_pad(self->combiner, pad);
    g_ptr_array_remove(self->sources, pad);
    g_mutex_unlock(&self->lock);
    gst_element_remove_pad(GST_ELEMENT(self), pad);
  }
}

static void set_playing(SditsElement *self, gboolean playing) {
  SDITS_LOCKED(self);
  self->playing = playing;
  g_cond_signal(&self->wake);
}

static GstStateChangeReturn change_state(GstElement *element, GstStateChange transition) {
  SditsElement *self = SDITS_ELEMENT(element);

  if (transition == GST_STATE_CHANGE_NULL_TO_READY) sdits_pump_prepare(self, NULL);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY ||
      transition == GST_STATE_CHANGE_READY_TO_NULL)
    sdits_pump_stop(self);
  set_playing(self, GST_STATE_TRANSITION_NEXT(transition) == GST_STATE_PLAYING);

  GstStateChangeReturn result = parent_class->change_state(element, transition);

  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED && result != GST_STATE_CHANGE_FAILURE &&
      !sdits_pump_start(self)) {
    sdits_pump_stop(self);
    parent_class->change_state(element, GST_STATE_CHANGE_PAUSED_TO_READY);
    result = GST_STATE_CHANGE_FAILURE;
  }
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY || result == GST_STATE_CHANGE_FAILURE)
    remove_sometimes_pads(self);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_PLAYING) sdits_terminal_report_end(self);

  gboolean pausing = GST_STATE_TRANSITION_NEXT(transition) == GST_STATE_PAUSED;
  if (result == GST_STATE_CHANGE_SUCCESS && pausing && SDITS_ELEMENT_GET_CLASS(self)->always_live)
    return GST_STATE_CHANGE_NO_PREROLL;
  return result;
}

static gboolean send_event(GstElement *element, GstEvent *event) {
  if (SDITS_IS_SINK(element)) return sdits_terminal_send_event(SDITS_ELEMENT(element), event);
  return parent_class->send_event(element, event);
}

/* A sink that does not keep to the clock has no say in the latency. */
static gboolean query(GstElement *element, GstQuery *query) {
  if (!SDITS_IS_SINK(element) || GST_QUERY_TYPE(query) != GST_QUERY_LATENCY)
    return parent_class->query(element, query);
  gst_query_set_latency(query, FALSE, 0, GST_CLOCK_TIME_NONE);
  return TRUE;
}

static GstClock *provide_clock(GstElement *element) {
  if (!GST_OBJECT_FLAG_IS_SET(element, GST_ELEMENT_FLAG_PROVIDE_CLOCK)) return NULL;
  return gst_object_ref(SDITS_ELEMENT(element)->clock);
}

static void finalize(GObject *object) {
  SditsElement *self = SDITS_ELEMENT(object);
  gst_clear_structure(&self->settings);
  gst_clear_structure(&self->stats);
  g_ptr_array_unref(self->sinks);
  g_ptr_array_unref(self->sources);
  g_ptr_array_unref(self->metas);
  g_hash_table_unref(self->batches);
  gst_flow_combiner_free(self->combiner);
  gst_object_unref(self->clock);
  g_cond_clear(&self->wake);
  g_mutex_clear(&self->lock);
  G_OBJECT_CLASS(parent_class)->finalize(object);
}

static void instance_init(GTypeInstance *instance, gpointer klass) {
  SditsElement *self = SDITS_ELEMENT(instance);
  g_mutex_init(&self->lock);
  g_cond_init(&self->wake);
  self->settings = gst_structure_new_empty("settings");
  self->stats = gst_structure_copy(((SditsElementClass *)klass)->initial_stats);
  self->duration = GST_CLOCK_TIME_NONE;
  self->sinks = g_ptr_array_new();
  self->sources = g_ptr_array_new();
  self->metas = g_ptr_array_new_with_free_func((GDestroyNotify)gst_structure_free);
  self->batches = g_hash_table_new_full(NULL, NULL, NULL, (GDestroyNotify)g_ptr_array_unref);
  self->combiner = gst_flow_combiner_new();
  self->clock =
      gst_object_ref_sink(g_object_new(GST_TYPE_SYSTEM_CLOCK, "name", "SdiTsClock", NULL));
  GST_OBJECT_FLAG_SET(self, GST_ELEMENT_FLAG_REQUIRE_CLOCK);
  sdits_terminal_init(self, klass);

  /* Source pads that are always there are numbered in the order of their templates. */
  for (GList *l = gst_element_class_get_pad_template_list(klass); l; l = l->next) {
    GstPadTemplate *template = l->data;
    if (template->presence != GST_PAD_ALWAYS) continue;
    if (template->direction == GST_PAD_SINK)
      sdits_sink_add(self, template, template->name_template);
    else
      sdits_source_add(self, template, template->name_template, self->sources->len);
  }
}

static void class_init(gpointer klass, gpointer unused) {
  parent_class = g_type_class_peek_parent(klass);
  G_OBJECT_CLASS(klass)->finalize = finalize;

  GstElementClass *element_class = klass;
  element_class->request_new_pad = request_new_pad;
  element_class->release_pad = release_pad;
  element_class->change_state = change_state;
  element_class->send_event = send_event;
  element_class->query = query;
  element_class->provide_clock = provide_clock;
}

GType sdits_element_get_type(void) {
  static gsize type;
  if (g_once_init_enter(&type))
    g_once_init_leave(&type, g_type_register_static_simple(GST_TYPE_ELEMENT, "SditsElement",
                                                           sizeof(SditsElementClass), class_init,
                                                           sizeof(SditsElement), instance_init,
                                                           G_TYPE_FLAG_ABSTRACT));
  return type;
}

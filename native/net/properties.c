/* Properties that are only stored, and read when the element starts. */
#include "net.h"

static void free_value(gpointer value) {
  g_value_unset(value);
  g_free(value);
}

void sdits_store_property(GObject *object, guint id, const GValue *value, GParamSpec *spec) {
  GValue *copy = g_value_init(g_new0(GValue, 1), spec->value_type);
  g_value_copy(value, copy);
  GST_OBJECT_LOCK(object);
  g_object_set_qdata_full(object, g_param_spec_get_name_quark(spec), copy, free_value);
  GST_OBJECT_UNLOCK(object);
}

void sdits_load_property(GObject *object, GValue *value, GParamSpec *spec) {
  GST_OBJECT_LOCK(object);
  const GValue *stored = g_object_get_qdata(object, g_param_spec_get_name_quark(spec));
  g_value_copy(stored ? stored : g_param_spec_get_default_value(spec), value);
  GST_OBJECT_UNLOCK(object);
}

gint sdits_int_property(gpointer object, const gchar *name) {
  gint value;
  g_object_get(object, name, &value, NULL);
  return value;
}

gchar *sdits_string_property(gpointer object, const gchar *name) {
  gchar *value;
  g_object_get(object, name, &value, NULL);
  return value;
}

GstCaps *sdits_caps_property(gpointer object, GstCaps *filter) {
  g_autoptr(GstCaps) caps = NULL;
  g_object_get(object, "caps", &caps, NULL);
  if (!caps) caps = gst_caps_new_any();
  return filter ? gst_caps_intersect_full(filter, caps, GST_CAPS_INTERSECT_FIRST)
                : gst_caps_ref(caps);
}

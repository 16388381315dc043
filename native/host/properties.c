#include "properties.h"

static void set_property(GObject *object, guint id, const GValue *value, GParamSpec *spec) {
  SditsElement *self = SDITS_ELEMENT(object);

  GST_OBJECT_LOCK(self);
  if (G_VALUE_HOLDS_STRING(value) && !g_value_get_string(value))
    gst_structure_remove_field(self->settings, spec->name);
  else
    gst_structure_set_value(self->settings, spec->name, value);

  /* As on GStreamer's audio sinks, this name also decides whether a clock is offered. */
  if (g_str_equal(spec->name, "provide-clock")) {
    if (g_value_get_boolean(value))
      GST_OBJECT_FLAG_SET(self, GST_ELEMENT_FLAG_PROVIDE_CLOCK);
    else
      GST_OBJECT_FLAG_UNSET(self, GST_ELEMENT_FLAG_PROVIDE_CLOCK);
  }
  GST_OBJECT_UNLOCK(self);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
  SditsElement *self = SDITS_ELEMENT(object);

  GST_OBJECT_LOCK(self);
  const GValue *set = gst_structure_get_value(self->settings, spec->name);
  if (spec->value_type == GST_TYPE_STRUCTURE)
    gst_value_set_structure(value, self->stats);
  else
    g_value_copy(set ? set : g_param_spec_get_default_value(spec), value);
  GST_OBJECT_UNLOCK(self);
}

static gdouble number(const GstStructure *description, const gchar *field) {
  gdouble value = 0;
  gst_structure_get_double(description, field, &value);
  return value;
}

static const gchar *intern_at(const GstStructure *description, const gchar *field, guint index) {
  const GValue *array = gst_structure_get_value(description, field);
  return g_intern_string(g_value_get_string(gst_value_array_get_value(array, index)));
}

static GType enum_type(SditsElementClass *klass, const GstStructure *description) {
  guint count = gst_value_array_get_size(gst_structure_get_value(description, "nicks"));
  GEnumValue *values = g_new0(GEnumValue, count + 1); /* the type keeps them */
  for (guint i = 0; i < count; i++)
    values[i] =
        (GEnumValue){i, intern_at(description, "blurbs", i), intern_at(description, "nicks", i)};

  g_autofree gchar *name = g_strconcat(G_OBJECT_CLASS_NAME(klass), "-",
                                       gst_structure_get_string(description, "name"), NULL);
  return g_enum_register_static(g_intern_string(name), values);
}

static GParamSpec *spec_new(SditsElementClass *klass, const GstStructure *description) {
  const gchar *name = gst_structure_get_string(description, "name");
  const gchar *blurb = gst_structure_get_string(description, "blurb");
  const gchar *type = gst_structure_get_string(description, "type");
  gdouble min = number(description, "min"), max = number(description, "max");
  gdouble initial = number(description, "default");
  GParamFlags flags = G_PARAM_READWRITE | GST_PARAM_MUTABLE_READY;

  if (g_str_equal(type, "boolean"))
    return g_param_spec_boolean(name, name, blurb, initial != 0, flags);
  if (g_str_equal(type, "int"))
    return g_param_spec_int(name, name, blurb, min, max, initial, flags);
  if (g_str_equal(type, "uint"))
    return g_param_spec_uint(name, name, blurb, min, max, initial, flags);
  if (g_str_equal(type, "uint64"))
    return g_param_spec_uint64(name, name, blurb, min, max, initial, flags);
  if (g_str_equal(type, "double"))
    return g_param_spec_double(name, name, blurb, min, max, initial, flags);
  if (g_str_equal(type, "enum"))
    return g_param_spec_enum(name, name, blurb, enum_type(klass, description), initial, flags);
  return g_param_spec_string(name, name, blurb, gst_structure_get_string(description, "default"),
                             flags);
}

static void install(SditsElementClass *klass, guint id, GParamSpec *spec) {
  G_OBJECT_CLASS(klass)->set_property = set_property;
  G_OBJECT_CLASS(klass)->get_property = get_property;
  g_object_class_install_property(G_OBJECT_CLASS(klass), id, spec);
}

void sdits_property_install(SditsElementClass *klass, guint id, const GstStructure *description) {
  install(klass, id, spec_new(klass, description));
}

void sdits_stats_install(SditsElementClass *klass, guint id, GstStructure *initial) {
  klass->initial_stats = initial;
  install(klass, id,
          g_param_spec_boxed("stats", "stats", "Counters and measurements since the last start",
                             GST_TYPE_STRUCTURE, G_PARAM_READABLE));
}

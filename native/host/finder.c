#include "finder.h"

/* What GStreamer gathers of any stream before it asks for its type. */
#define FIRST 2048

typedef struct {
  GstStructure *rule;
  GstCaps *caps;
  GRegex *first, *pattern; /* compiled when first needed, which for most programs is never */
} Finder;

static const GRegex *compiled(Finder *self, GRegex **regex, const gchar *field) {
  if (g_once_init_enter(regex)) {
    g_autoptr(GError) error = NULL;
    const gchar *pattern = gst_structure_get_string(self->rule, field);
    GRegex *made = g_regex_new(pattern ? pattern : "", G_REGEX_RAW | G_REGEX_DOTALL, 0, &error);
    if (!made) g_critical("A type finder is wrong: %s", error->message);
    g_once_init_leave(regex, made ? made : g_regex_new("(?!)", G_REGEX_RAW, 0, NULL));
  }
  return *regex;
}

/* Looks at the first `size` bytes, or at as many as can be had. */
static gboolean matches(GstTypeFind *find, const GRegex *regex, guint size) {
  guint64 length = gst_type_find_get_length(find);
  if (length > 0) size = MIN(size, length);

  const guint8 *data = NULL;
  while (size > 0 && !(data = gst_type_find_peek(find, 0, size))) size = size * 3 / 4;
  return data && g_regex_match_full(regex, (const gchar *)data, size, 0, 0, NULL, NULL);
}

static void find_type(GstTypeFind *find, gpointer data) {
  Finder *self = data;
  gint within = FIRST;
  gst_structure_get_int(self->rule, "within", &within);
  if (matches(find, compiled(self, &self->first, "first"), FIRST) &&
      matches(find, compiled(self, &self->pattern, "pattern"), within))
    gst_type_find_suggest(find, GST_TYPE_FIND_MAXIMUM, self->caps);
}

static void finder_free(gpointer data) {
  Finder *self = data;
  g_clear_pointer(&self->first, g_regex_unref);
  g_clear_pointer(&self->pattern, g_regex_unref);
  gst_caps_unref(self->caps);
  gst_structure_free(self->rule);
  g_free(self);
}

/* Ranked above GStreamer's own, since the first finder that is certain ends the search. */
gboolean sdits_finder_register(GstPlugin *plugin, const gchar *name, const GstStructure *rule) {
  Finder *self = g_new0(Finder, 1);
  self->rule = gst_structure_copy(rule);
  self->caps = gst_caps_from_string(gst_structure_get_string(rule, "caps"));
  g_autofree gchar *feature = g_strconcat(name, "-finder", NULL);
  return gst_type_find_register(plugin, feature, GST_RANK_PRIMARY + 1, find_type,
                                gst_structure_get_string(rule, "extensions"), self->caps, self,
                                finder_free);
}

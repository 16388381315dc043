#include "define.h"

#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>

#include "element.h"
#include "finder.h"
#include "properties.h"

/* A type is named this and then its element, so that instances are named as usual. */
#define TYPE_PREFIX "Gst"

const gchar *sdits_package_root(void) {
  static gchar *root;
  if (g_once_init_enter(&root)) {
    /* The library is build/plugin/libgstsdits.so, perhaps reached through a link. */
    Dl_info library;
    dladdr(sdits_package_root, &library);
    g_autofree gchar *real = realpath(library.dli_fname, NULL);
    g_once_init_leave(&root, g_canonicalize_filename("../../..", real ? real : "/"));
  }
  return root;
}

static const gchar *text(const GstStructure *line, const gchar *field) {
  return gst_structure_get_string(line, field);
}

/* Node's flags, then the worker's script and the element's module, which may be relative. */
static GStrv worker_arguments(const GstStructure *line) {
  g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
  g_auto(GStrv) flags = g_strsplit(text(line, "node-flags"), " ", 0);
  g_autofree gchar *script = g_canonicalize_filename(text(line, "script"), sdits_package_root());
  g_autofree gchar *module = g_canonicalize_filename(text(line, "module"), sdits_package_root());
  g_strv_builder_addv(builder, (const gchar **)flags);
  g_strv_builder_add_many(builder, script, module, NULL);
  return g_strv_builder_end(builder);
}

static void describe_element(SditsElementClass *klass, const GstStructure *line) {
  gst_element_class_set_metadata(GST_ELEMENT_CLASS(klass), text(line, "title"), text(line, "klass"),
                                 text(line, "description"), text(line, "author"));
  GST_DEBUG_CATEGORY_INIT(klass->category, text(line, "name"), 0, text(line, "title"));
  gst_structure_get_int(line, "rank", (gint *)&klass->rank);
  klass->always_live = g_strcmp0(text(line, "timing"), "live") == 0;
  klass->machine_time = g_strcmp0(text(line, "timing"), "machine") == 0;
  gst_structure_get_int(line, "live-input", &klass->live_input);
  gst_structure_get_boolean(line, "filter", &klass->filter);
  klass->node = g_strdup(text(line, "node"));
  klass->arguments = worker_arguments(line);
  klass->preferred_caps = gst_structure_new_empty("preferred");
}

static void describe_pad(SditsElementClass *klass, const GstStructure *line) {
  const gchar *name = text(line, "name");
  GstPadDirection direction =
      g_str_equal(text(line, "direction"), "sink") ? GST_PAD_SINK : GST_PAD_SRC;
  GstPadPresence presence = g_str_equal(text(line, "presence"), "always") ? GST_PAD_ALWAYS
                            : direction == GST_PAD_SINK                   ? GST_PAD_REQUEST
                                                                          : GST_PAD_SOMETIMES;

  g_autoptr(GstCaps) caps = gst_caps_from_string(text(line, "caps"));
  GST_MINI_OBJECT_FLAG_SET(caps, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
  gst_element_class_add_pad_template(GST_ELEMENT_CLASS(klass),
                                     gst_pad_template_new(name, direction, presence, caps));

  if (!text(line, "preferred")) return;
  g_autoptr(GstCaps) preferred = gst_caps_from_string(text(line, "preferred"));
  GST_MINI_OBJECT_FLAG_SET(preferred, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);
  gst_structure_set(klass->preferred_caps, name, GST_TYPE_CAPS, preferred, NULL);
}

static void class_init(gpointer klass, gpointer description) {
  g_auto(GStrv) lines = g_strsplit(description, "\n", 0);

  for (guint i = 0; lines[i] && *lines[i]; i++) {
    g_autoptr(GstStructure) line = gst_structure_new_from_string(lines[i]);
    if (gst_structure_has_name(line, "element"))
      describe_element(klass, line);
    else if (gst_structure_has_name(line, "pad"))
      describe_pad(klass, line);
    else if (gst_structure_has_name(line, "property"))
      sdits_property_install(klass, i, line);
    else if (gst_structure_has_name(line, "finder"))
      ((SditsElementClass *)klass)->finder = g_steal_pointer(&line);
    else
      sdits_stats_install(klass, i, g_steal_pointer(&line));
  }
}

static GType define(const gchar *description) {
  g_auto(GStrv) lines = g_strsplit(description, "\n", 2);
  g_autoptr(GstStructure) element = gst_structure_new_from_string(lines[0]);
  g_return_val_if_fail(element != NULL, G_TYPE_INVALID);

  g_autofree gchar *name = g_strconcat(TYPE_PREFIX, text(element, "name"), NULL);
  name[strlen(TYPE_PREFIX)] = g_ascii_toupper(name[strlen(TYPE_PREFIX)]);
  if (g_type_is_a(g_type_from_name(name), SDITS_TYPE_ELEMENT)) return g_type_from_name(name);

  GTypeInfo info = {.class_size = sizeof(SditsElementClass),
                    .class_init = class_init,
                    .class_data = g_strdup(description),
                    .instance_size = sizeof(SditsElement)};
  return g_type_register_static(SDITS_TYPE_ELEMENT, name, &info, 0);
}

gboolean sdits_register_in_plugin(GstPlugin *plugin, const gchar *description) {
  GType type = define(description);
  if (!type) return FALSE;
  g_autofree gchar *name = g_ascii_strdown(g_type_name(type) + strlen(TYPE_PREFIX), -1);
  const SditsElementClass *klass = g_type_class_ref(type); /* a static type keeps its class */
  return gst_element_register(plugin, name, klass->rank, type) &&
         (!klass->finder || sdits_finder_register(plugin, name, klass->finder));
}

gboolean sdits_register_element(const gchar *description) {
  return sdits_register_in_plugin(NULL, description);
}

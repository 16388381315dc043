/* The `sdits` plugin: the elements in the build's manifest, and the two sockets. */
#include "host/define.h"
#include "net/net.h"

static gboolean plugin_init(GstPlugin *plugin) {
  g_autofree gchar *folder = g_build_filename(sdits_package_root(), "dist", NULL);
  g_autofree gchar *path = g_build_filename(folder, "manifest.txt", NULL);
  gst_plugin_add_dependency_simple(plugin, NULL, folder, "manifest.txt",
                                   GST_PLUGIN_DEPENDENCY_FLAG_NONE);

  g_autofree gchar *manifest = NULL;
  g_autoptr(GError) error = NULL;
  if (!g_file_get_contents(path, &manifest, NULL, &error)) {
    g_warning("%s. libgstsdits.so must stay in its package: link to it instead of copying it.",
              error->message);
    return FALSE;
  }

  g_auto(GStrv) descriptions = g_strsplit(manifest, "\n\n", 0);
  for (gchar **description = descriptions; *description; description++)
    if (!sdits_register_in_plugin(plugin, *description)) return FALSE;
  return gst_element_register(plugin, "st2022sink", GST_RANK_NONE, sdits_udp_sink_get_type()) &&
         gst_element_register(plugin, "st2022src", GST_RANK_NONE, sdits_udp_src_get_type());
}

#define PACKAGE "gst-sdi-ts"

/* `gst-inspect-1.0 --exists` passes over a plugin whose version is below GStreamer's. */
#define DIGITS(in_brackets) G_STRINGIFY_ARG in_brackets
#define BUILT_FOR DIGITS(GST_VERSION_MAJOR) "." DIGITS(GST_VERSION_MINOR) ".0"

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, sdits,
                  "SDI over IP: SMPTE RDD 37 and VSF TR-07", plugin_init, BUILT_FOR, "MIT/X11",
                  PACKAGE " " VERSION, "Unknown package origin")

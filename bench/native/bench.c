#include "bench.h"

static void set_options(GObject *object, guint id, const GValue *value, GParamSpec *spec) {
  g_object_set_data_full(object, "with", g_value_dup_boxed(value),
                         (GDestroyNotify)gst_structure_free);
}

const GstStructure *bench_options(gpointer element) { return g_object_get_data(element, "with"); }

gint bench_int(gpointer element, const gchar *option) {
  gint value = 0;
  gst_structure_get_int(bench_options(element), option, &value);
  return value;
}

FILE *bench_open_log(gpointer element) {
  const gchar *path = gst_structure_get_string(bench_options(element), "log");
  return path ? fopen(path, "w") : NULL;
}

void bench_log(FILE *log, guint64 bytes) {
  if (log)
    fprintf(log, "%" G_GUINT64_FORMAT " %" G_GINT64_FORMAT "\n", bytes, g_get_monotonic_time());
}

gint64 bench_read_clock(clockid_t clock) {
  struct timespec time = {0};
  clock_gettime(clock, &time);
  return GST_TIMESPEC_TO_TIME(time) / GST_USECOND;
}

gint64 bench_cpu(void) {
  gint64 cpu = bench_read_clock(CLOCK_PROCESS_CPUTIME_ID);
  g_autoptr(GDir) threads = g_dir_open("/proc/self/task", 0, NULL);
  for (const gchar *thread; threads && (thread = g_dir_read_name(threads));) {
    g_autofree gchar *path = g_build_filename("/proc/self/task", thread, "children", NULL);
    g_autofree gchar *children = NULL;
    if (!g_file_get_contents(path, &children, NULL, NULL)) continue;
    clockid_t clock;
    gchar *next = children;
    for (pid_t pid; (pid = strtol(next, &next, 10)) > 0;)
      if (clock_getcpuclockid(pid, &clock) == 0) cpu += bench_read_clock(clock);
  }
  return cpu;
}

void bench_class_init(GstElementClass *klass, GstPadDirection direction, const gchar *description) {
  gst_element_class_set_metadata(klass, description, "Debug", description,
                                 "The gst-sdi-ts authors");
  gst_element_class_add_pad_template(
      klass, gst_pad_template_new(direction == GST_PAD_SRC ? "src" : "sink", direction,
                                  GST_PAD_ALWAYS, GST_CAPS_ANY));
  G_OBJECT_CLASS(klass)->set_property = set_options;
  g_object_class_install_property(
      G_OBJECT_CLASS(klass), 1,
      g_param_spec_boxed("with", NULL, NULL, GST_TYPE_STRUCTURE, G_PARAM_WRITABLE));
}

static gboolean plugin_init(GstPlugin *plugin) {
  return gst_element_register(plugin, "loopsrc", GST_RANK_NONE, loop_src_get_type()) &&
         gst_element_register(plugin, "checksink", GST_RANK_NONE, check_sink_get_type());
}

#define PACKAGE "gst-sdi-ts"

/* Claims 1.22, so that one build also loads in a later installation. */
GST_PLUGIN_DEFINE(1, 22, sdibench, "Benchmark source and sink", plugin_init, "0", "MIT/X11",
                  PACKAGE, "Unknown package origin")

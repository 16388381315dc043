/* reroute CHANGE PIPELINE: lets the pipeline's whole stream gather in its `queue`, changes what
 * lies behind that, and prints what the newcomer sees. The queue leads to `tee`, and that to `end`.
 */
#include <gst/gst.h>
#include <stdio.h>

static guint datagrams;
static gsize largest;

static gboolean note(GstBuffer **buffer, guint index, gpointer unused) {
  datagrams++;
  largest = MAX(largest, gst_buffer_get_size(*buffer));
  return TRUE;
}

static GstPadProbeReturn look(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  if (GST_IS_BUFFER_LIST(info->data))
    gst_buffer_list_foreach(info->data, note, NULL);
  else
    note((GstBuffer **)&info->data, 0, NULL);
  return GST_PAD_PROBE_OK;
}

static void handoff(GstElement *sink, GstBuffer *buffer, GstPad *pad, gpointer unused) {
  note(&buffer, 0, NULL);
}

static GstPad *pad_of(GstElement *pipeline, const gchar *name, const gchar *pad) {
  g_autoptr(GstElement) element = gst_bin_get_by_name(GST_BIN(pipeline), name);
  return gst_element_get_static_pad(element, pad);
}

static void probe(GstElement *pipeline, const gchar *element, const gchar *name) {
  g_autoptr(GstPad) pad = pad_of(pipeline, element, name);
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_BUFFER_LIST, look, NULL,
                    NULL);
}

static void add_sink(GstElement *pipeline, GstElement *after) {
  GstElement *sink = gst_parse_launch("fakesink signal-handoffs=true async=false", NULL);
  g_signal_connect(sink, "handoff", G_CALLBACK(handoff), NULL);
  gst_bin_add(GST_BIN(pipeline), sink);
  gst_element_link(after, sink);
  gst_element_sync_state_with_parent(sink);
}

static void wait_for_end(GstElement *pipeline, const gchar *name) {
  g_autoptr(GstPad) pad = pad_of(pipeline, "queue", name);
  while (!GST_PAD_IS_EOS(pad)) g_usleep(1000);
}

int main(int argc, char **argv) {
  gst_init(&argc, &argv);
  const gchar *change = argv[1];
  g_autoptr(GstElement) pipeline = gst_parse_launch(argv[2], NULL);
  g_autoptr(GstElement) queue = gst_bin_get_by_name(GST_BIN(pipeline), "queue");
  g_autoptr(GstElement) tee = gst_bin_get_by_name(GST_BIN(pipeline), "tee");
  g_autoptr(GstPad) gate = pad_of(pipeline, "tee", "sink");

  if (g_str_equal(change, "probe-before")) probe(pipeline, "queue", "src");
  GST_PAD_STREAM_LOCK(gate);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  wait_for_end(pipeline, "sink");
  guint queued;
  g_object_get(queue, "current-level-buffers", &queued, NULL);

  if (g_str_equal(change, "probe-source")) probe(pipeline, "queue", "src");
  if (g_str_equal(change, "probe-peer")) probe(pipeline, "end", "sink");
  if (g_str_equal(change, "branch")) add_sink(pipeline, tee);
  if (g_str_equal(change, "relink")) {
    gst_element_unlink(queue, tee);
    add_sink(pipeline, queue);
  }
  GST_PAD_STREAM_UNLOCK(gate);
  wait_for_end(pipeline, "src");

  printf("{\"queued\":%u,\"datagrams\":%u,\"largest\":%zu}\n", queued, datagrams, largest);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return 0;
}

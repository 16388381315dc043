/* Where a run may go whole.
 *
 * What lies behind a queue can change while a run waits in it. So nothing is decided ahead: a run
 * enters an element that only passes buffers on if every way out of it has a guard, which is a pad
 * probe that decides again at the moment when the run leaves.
 */
#include "pieces.h"
#include "runs.h"

G_DEFINE_QUARK(sdits_takes_runs, takes_runs)
G_DEFINE_QUARK(sdits_guarded, guarded)

static gboolean is_marked(gpointer object, GQuark mark) {
  return g_object_get_qdata(object, mark) != NULL;
}

void sdits_pad_take_runs(GstPad *sink) {
  g_object_set_qdata(G_OBJECT(sink), takes_runs_quark(), sink);
}

GstFlowReturn sdits_push(GstPad *source, GstBuffer *buffer) {
  if (sdits_run_get_stride(buffer) == 0 || sdits_peer_takes_runs(source))
    return gst_pad_push(source, buffer);
  return sdits_push_pieces(source, buffer);
}

static GstBuffer *buffer_at(gpointer data, guint index) {
  if (!GST_IS_BUFFER_LIST(data)) return index == 0 ? data : NULL;
  return index < gst_buffer_list_length(data) ? gst_buffer_list_get(data, index) : NULL;
}

/* A list holds runs or datagrams, never both. */
static GstPadProbeReturn guard(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  GstBuffer *run = buffer_at(info->data, 0);
  if (!run || sdits_run_get_stride(run) == 0 || sdits_peer_takes_runs(pad)) return GST_PAD_PROBE_OK;

  GstFlowReturn flow = GST_FLOW_OK;
  for (guint i = 0; flow == GST_FLOW_OK && (run = buffer_at(info->data, i)); i++)
    flow = sdits_push_pieces(pad, gst_buffer_ref(run));
  gst_mini_object_unref(info->data);
  GST_PAD_PROBE_INFO_FLOW_RETURN(info) = flow;
  return GST_PAD_PROBE_HANDLED;
}

/* Probes are called in the order of their adding, and a guard is only of use as the first. */
static gboolean post_guard(GstElement *element, GstPad *pad, gpointer unused) {
  if (GST_PAD_IS_SRC(pad) && pad->num_probes == 0) {
    gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_BUFFER_LIST, guard, NULL,
                      NULL);
    g_object_set_qdata(G_OBJECT(pad), guarded_quark(), pad);
  }
  return is_marked(pad, guarded_quark());
}

static void guard_new_pad(GstElement *element, GstPad *pad, gpointer unused) {
  post_guard(element, pad, NULL);
}

static gboolean only_passes_on(GstElement *element) {
  const gchar *type = G_OBJECT_TYPE_NAME(element);
  if (!g_str_equal(type, "GstQueue"))
    return g_str_equal(type, "GstCapsFilter") || g_str_equal(type, "GstTee");

  /* A queue that waits for a number of buffers is counting datagrams. */
  guint threshold;
  g_object_get(element, "min-threshold-buffers", &threshold, NULL);
  return threshold == 0;
}

/* Whether a run that enters here can only leave past a guard. */
static gboolean leads_to_guards(GstPad *sink) {
  if (GST_IS_PROXY_PAD(sink)) { /* the edge of a bin */
    g_autoptr(GstPad) inner = GST_PAD(gst_proxy_pad_get_internal(GST_PROXY_PAD(sink)));
    return inner && post_guard(NULL, inner, NULL);
  }

  g_autoptr(GstElement) element = gst_pad_get_parent_element(sink);
  if (!element || !only_passes_on(element)) return FALSE;
  if (!is_marked(element, guarded_quark())) {
    g_signal_connect(element, "pad-added", G_CALLBACK(guard_new_pad), NULL);
    g_object_set_qdata(G_OBJECT(element), guarded_quark(), element);
  }
  return gst_element_foreach_src_pad(element, post_guard, NULL);
}

static gboolean is_watched(GstPad *pad) {
  return pad->num_probes > is_marked(pad, guarded_quark());
}

gboolean sdits_peer_takes_runs(GstPad *source) {
  g_autoptr(GstPad) peer = gst_pad_get_peer(source);
  return peer && !is_watched(source) && !is_watched(peer) &&
         (is_marked(peer, takes_runs_quark()) || leads_to_guards(peer));
}

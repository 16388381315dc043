/* metas PIPELINE: frames that leave the element `in` get a caption, AFD and bar data, as from a
 * DeckLink card. For each frame that reaches the element `out`, prints what it carries. */
#include <gst/video/video.h>

static GstPadProbeReturn mark(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  static guint8 count;
  GstBuffer *buffer = info->data = gst_buffer_make_writable(info->data);
  const guint8 cdp[] = {0x96, 0x69, count++};
  gst_buffer_add_video_caption_meta(buffer, GST_VIDEO_CAPTION_TYPE_CEA708_CDP, cdp, sizeof cdp);
  gst_buffer_add_video_afd_meta(buffer, 0, GST_VIDEO_AFD_SPEC_SMPTE_ST2016_1, 9);
  gst_buffer_add_video_bar_meta(buffer, 0, TRUE, 140, 940);
#if GST_CHECK_VERSION(1, 24, 0)
  GstAncillaryMeta *raw = gst_buffer_add_ancillary_meta(buffer);
  raw->line = 13;
  raw->DID = 0x241;
  raw->SDID_block_number = 0x107;
  raw->data_count = 0x101;
  raw->data = g_memdup2(&(guint16){0x3ab}, sizeof(guint16));
#endif
  return GST_PAD_PROBE_OK;
}

static GstPadProbeReturn show(GstPad *pad, GstPadProbeInfo *info, gpointer unused) {
  GstVideoCaptionMeta *caption = gst_buffer_get_video_caption_meta(info->data);
  GstVideoTimeCodeMeta *timecode = gst_buffer_get_video_time_code_meta(info->data);
  GstVideoAFDMeta *afd = gst_buffer_get_video_afd_meta(info->data);
  GstVideoBarMeta *bar = gst_buffer_get_video_bar_meta(info->data);
  g_print("caption %d frame %d afd %d bar %d", caption ? caption->data[2] : -1,
          timecode ? (int)timecode->tc.frames : -1, afd ? (int)afd->afd : -1,
          bar ? (int)bar->bar_data2 : -1);
#if GST_CHECK_VERSION(1, 24, 0)
  gpointer state = NULL;
  for (GstAncillaryMeta *raw; (raw = gst_buffer_iterate_ancillary_meta(info->data, &state));)
    if (raw->line == 13 && raw->SDID_block_number == 0x107) g_print(" raw %x", raw->data[0]);
#endif
  g_print("\n");
  return GST_PAD_PROBE_OK;
}

static void probe(GstElement *pipeline, const gchar *name, const gchar *side,
                  GstPadProbeCallback callback) {
  g_autoptr(GstElement) element = gst_bin_get_by_name(GST_BIN(pipeline), name);
  g_autoptr(GstPad) pad = element ? gst_element_get_static_pad(element, side) : NULL;
  if (pad) gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, callback, NULL, NULL);
}

int main(int argc, char **argv) {
  gst_init(&argc, &argv);
  g_autoptr(GstElement) pipeline = gst_parse_launch(argv[1], NULL);
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  probe(pipeline, "in", "src", mark);
  probe(pipeline, "out", "sink", show);

  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  g_autoptr(GstMessage) message =
      gst_bus_timed_pop_filtered(bus, 30 * GST_SECOND, GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  if (message && GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS) return 0;
  gst_printerrln("%" GST_PTR_FORMAT, message);
  return 1;
}

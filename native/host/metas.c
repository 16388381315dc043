#include "metas.h"

#include <gst/video/video.h>

/* Numbers travel as ints, and runs of them as arrays of ints. */
static void append_int(GValue *array, gint number) {
  GValue value = G_VALUE_INIT;
  g_value_init(&value, G_TYPE_INT);
  g_value_set_int(&value, number);
  gst_value_array_append_and_take_value(array, &value);
}

#define SET_ARRAY(structure, field, numbers, count)                       \
  G_STMT_START {                                                          \
    GValue array = G_VALUE_INIT;                                          \
    gst_value_array_init(&array, count);                                  \
    for (gsize i = 0; i < (count); i++) append_int(&array, (numbers)[i]); \
    gst_structure_take_value(structure, field, &array);                   \
  }                                                                       \
  G_STMT_END

#define INT(field, value) field, G_TYPE_INT, (gint)(value)

static GstStructure *describe_layout(const GstVideoMeta *meta) {
  GstStructure *s = gst_structure_new_empty("layout");
  SET_ARRAY(s, "offsets", meta->offset, meta->n_planes);
  SET_ARRAY(s, "strides", meta->stride, meta->n_planes);
  return s;
}

static GstStructure *describe_caption(const GstVideoCaptionMeta *meta) {
  GstStructure *s = gst_structure_new("caption", INT("type", meta->caption_type), NULL);
  SET_ARRAY(s, "data", meta->data, meta->size);
  return s;
}

static GstStructure *describe_afd(const GstVideoAFDMeta *meta) {
  return gst_structure_new("afd", INT("field", meta->field), INT("spec", meta->spec),
                           INT("afd", meta->afd), NULL);
}

static GstStructure *describe_bar(const GstVideoBarMeta *meta) {
  return gst_structure_new("bar", INT("field", meta->field), INT("letterbox", meta->is_letterbox),
                           INT("first", meta->bar_data1), INT("second", meta->bar_data2), NULL);
}

static GstStructure *describe_timecode(const GstVideoTimeCodeMeta *meta) {
  const GstVideoTimeCode *tc = &meta->tc;
  return gst_structure_new("timecode", INT("numerator", tc->config.fps_n),
                           INT("denominator", tc->config.fps_d), INT("flags", tc->config.flags),
                           INT("hours", tc->hours), INT("minutes", tc->minutes),
                           INT("seconds", tc->seconds), INT("frames", tc->frames),
                           INT("fieldCount", tc->field_count), NULL);
}

static gint get(const GstStructure *s, const gchar *field) {
  gint value = 0;
  gst_structure_get_int(s, field, &value);
  return value;
}

static guint data_size(const GstStructure *s) {
  return gst_value_array_get_size(gst_structure_get_value(s, "data"));
}

static gint data_at(const GstStructure *s, guint index) {
  return g_value_get_int(gst_value_array_get_value(gst_structure_get_value(s, "data"), index));
}

static void attach_caption(GstBuffer *buffer, const GstStructure *s) {
  guint size = data_size(s);
  g_autofree guint8 *data = g_malloc(size);
  for (guint i = 0; i < size; i++) data[i] = data_at(s, i);
  if (size > 0) gst_buffer_add_video_caption_meta(buffer, get(s, "type"), data, size);
}

/* The label goes in last, since GStreamer would refuse some that a sink needs: see
 * src/sync/data.ts. */
static void attach_timecode(GstBuffer *buffer, const GstStructure *s) {
  GstVideoTimeCodeMeta *meta = gst_buffer_add_video_time_code_meta_full(
      buffer, get(s, "numerator"), get(s, "denominator"), NULL, get(s, "flags"), get(s, "hours"), 0,
      0, 0, get(s, "fieldCount"));
  if (!meta) return;
  meta->tc.minutes = get(s, "minutes");
  meta->tc.seconds = get(s, "seconds");
  meta->tc.frames = get(s, "frames");
}

#if GST_CHECK_VERSION(1, 24, 0)
static GstStructure *describe_ancillary(const GstAncillaryMeta *meta) {
  GstStructure *s = gst_structure_new(
      "ancillary", INT("field", meta->field), INT("chroma", meta->c_not_y_channel),
      INT("line", meta->line), INT("offset", meta->offset), INT("did", meta->DID),
      INT("sdid", meta->SDID_block_number), INT("count", meta->data_count),
      INT("checksum", meta->checksum), NULL);
  SET_ARRAY(s, "data", meta->data, meta->data_count & 0xffu);
  return s;
}

static void attach_ancillary(GstBuffer *buffer, const GstStructure *s) {
  GstAncillaryMeta *meta = gst_buffer_add_ancillary_meta(buffer);
  meta->field = get(s, "field");
  meta->c_not_y_channel = get(s, "chroma");
  meta->line = get(s, "line");
  meta->offset = get(s, "offset");
  meta->DID = get(s, "did");
  meta->SDID_block_number = get(s, "sdid");
  meta->data_count = get(s, "count");
  meta->checksum = get(s, "checksum");
  meta->data = g_new(guint16, data_size(s));
  for (guint i = 0; i < data_size(s); i++) meta->data[i] = data_at(s, i);
}
#endif

GstStructure *sdits_meta_describe(const GstMeta *meta) {
  GType api = meta->info->api;
  gconstpointer any = meta;

  if (api == GST_VIDEO_META_API_TYPE) return describe_layout(any);
  if (api == GST_VIDEO_CAPTION_META_API_TYPE) return describe_caption(any);
  if (api == GST_VIDEO_AFD_META_API_TYPE) return describe_afd(any);
  if (api == GST_VIDEO_BAR_META_API_TYPE) return describe_bar(any);
  if (api == GST_VIDEO_TIME_CODE_META_API_TYPE) return describe_timecode(any);
#if GST_CHECK_VERSION(1, 24, 0)
  if (api == GST_ANCILLARY_META_API_TYPE) return describe_ancillary(any);
#endif
  return NULL;
}

void sdits_meta_attach(GstBuffer *buffer, const GstStructure *s) {
  if (gst_structure_has_name(s, "caption"))
    attach_caption(buffer, s);
  else if (gst_structure_has_name(s, "afd"))
    gst_buffer_add_video_afd_meta(buffer, get(s, "field"), get(s, "spec"), get(s, "afd"));
  else if (gst_structure_has_name(s, "bar"))
    gst_buffer_add_video_bar_meta(buffer, get(s, "field"), get(s, "letterbox"), get(s, "first"),
                                  get(s, "second"));
  else if (gst_structure_has_name(s, "timecode"))
    attach_timecode(buffer, s);
#if GST_CHECK_VERSION(1, 24, 0)
  else if (gst_structure_has_name(s, "ancillary"))
    attach_ancillary(buffer, s);
#endif
}

void sdits_metas_propose(GstQuery *allocation) {
  gst_query_add_allocation_meta(allocation, GST_VIDEO_META_API_TYPE, NULL);
}

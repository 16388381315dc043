/* st2022sink: sends each buffer as a datagram at its timestamp, many to a system call.
 *
 *   gst-launch-1.0 videotestsrc is-live=true ! rdd37mux ! st2022sink caps=application/x-rtp
 */
#include <gst/base/gstbasesink.h>

#include "../runs.h"
#include "transmitter.h"

/* A late stream catches up at no more than this many times its rate. */
#define CATCH_UP 2

#define SHORT_WAIT ((GstClockTimeDiff)(3 * GST_MSECOND))
#define SHORT_RUN (5 * GST_MSECOND)

/* A datagram that leaves this long after its time is counted, and one this long is warned of. */
#define LATE ((GstClockTimeDiff)(100 * GST_MSECOND))
#define FAR_TOO_LATE ((GstClockTimeDiff)GST_SECOND)

#define MAX_GATHERED 1024

#define PROP_STATS 1

G_DECLARE_FINAL_TYPE(GstSt2022Sink, sdits_udp_sink, SDITS, UDP_SINK, GstBaseSink)

struct _GstSt2022Sink {
  GstBaseSink parent;
  SditsTransmitter transmitter;
  guint burst;
  GstBufferList *gathered; /* a list that is coming one buffer at a time */
  gint64 allowed;          /* monotonic µs before which the next burst may not leave */
  gint64 due;              /* monotonic µs at which the next list should begin to leave, or 0 */
  gboolean warned;
  guint64 late; /* under the object lock */
};

G_DEFINE_TYPE(GstSt2022Sink, sdits_udp_sink, GST_TYPE_BASE_SINK)

static gboolean stop(GstBaseSink *base) {
  gst_clear_buffer_list(&SDITS_UDP_SINK(base)->gathered);
  sdits_transmitter_close(&SDITS_UDP_SINK(base)->transmitter);
  return TRUE;
}

static gboolean start(GstBaseSink *base) {
  GstSt2022Sink *self = SDITS_UDP_SINK(base);
  self->burst = sdits_int_property(self, "burst");
  self->warned = FALSE;
  self->late = 0;
  return sdits_transmitter_open(&self->transmitter, GST_ELEMENT(base));
}

/* How long it is until `pts` should leave, or GST_CLOCK_STIME_NONE if it has no time to keep. */
static GstClockTimeDiff time_until(GstBaseSink *base, GstClockTime pts) {
  if (!gst_base_sink_get_sync(base) || base->segment.format != GST_FORMAT_TIME)
    return GST_CLOCK_STIME_NONE;
  GstClockTime due = gst_segment_to_running_time(&base->segment, GST_FORMAT_TIME, pts);
  GstClockTime now = gst_element_get_current_running_time(GST_ELEMENT(base));
  if (!GST_CLOCK_TIME_IS_VALID(due) || !GST_CLOCK_TIME_IS_VALID(now)) return GST_CLOCK_STIME_NONE;

  return GST_CLOCK_DIFF(now, due) + gst_base_sink_get_latency(base) +
         gst_base_sink_get_ts_offset(base) - gst_base_sink_get_render_delay(base);
}

/* The system clock wakes twice in a short wait, to be precise to the microsecond. This sleeps
 * through it once, which leaves the base class nothing to wait for. */
static void doze(GstBaseSink *base, GstClockTime pts) {
  SDITS_UDP_SINK(base)->due = 0;
  if (GST_STATE(base) != GST_STATE_PLAYING) return;
  GstClockTimeDiff rest = time_until(base, pts);
  if (!GST_CLOCK_STIME_IS_VALID(rest) || rest >= SHORT_WAIT) return;
  SDITS_UDP_SINK(base)->due = g_get_monotonic_time() + rest / (GstClockTimeDiff)GST_USECOND;
  if (rest > 0) g_usleep(rest / GST_USECOND);
}

static GstFlowReturn prepare(GstBaseSink *base, GstBuffer *buffer) {
  if (!SDITS_UDP_SINK(base)->gathered) doze(base, buffer->pts);
  return GST_FLOW_OK;
}

static GstFlowReturn prepare_list(GstBaseSink *base, GstBufferList *list) {
  return prepare(base, gst_buffer_list_get(list, 0));
}

/* Keeps a late stream from leaving all at once. Oversleeping by up to one burst is made up for. */
static void limit_rate(GstSt2022Sink *self, GstClockTime duration) {
  gint64 now = g_get_monotonic_time();
  gint64 spacing = MIN(duration, 10 * GST_MSECOND) / CATCH_UP / GST_USECOND;
  if (self->allowed > now) g_usleep(self->allowed - now);
  self->allowed = MAX(self->allowed, now - spacing) + spacing;
}

static GstClockTimeDiff lateness_of(GstSt2022Sink *self, GstClockTime pts) {
  if (self->due != 0) return (g_get_monotonic_time() - self->due) * (GstClockTimeDiff)GST_USECOND;
  GstClockTimeDiff rest = time_until(GST_BASE_SINK(self), pts);
  return GST_CLOCK_STIME_IS_VALID(rest) ? -rest : 0;
}

static void count_late(GstSt2022Sink *self, GstClockTime pts, guint count) {
  GstClockTimeDiff lateness = lateness_of(self, pts);
  if (lateness <= LATE) return;
  GST_OBJECT_LOCK(self);
  self->late += count;
  GST_OBJECT_UNLOCK(self);
  if (self->warned || lateness < FAR_TOO_LATE) return;
  self->warned = TRUE;
  GST_ELEMENT_WARNING(self, CORE, CLOCK,
                      ("The stream leaves %" G_GINT64_FORMAT " ms late: its source or the link is "
                       "slower than real time. Give it more CPU, or send a smaller format.",
                       lateness / GST_MSECOND),
                      (NULL));
}

/* Within a few milliseconds, the machine's clock serves for the pipeline's, and costs less. */
static GstFlowReturn wait_within_run(GstSt2022Sink *self, GstClockTime pts, GstClockTime offset) {
  GstBaseSink *base = GST_BASE_SINK(self);
  if (self->due == 0 || offset > SHORT_RUN || base->segment.rate != 1)
    return gst_base_sink_wait(
        base, gst_segment_to_running_time(&base->segment, GST_FORMAT_TIME, pts + offset), NULL);
  gint64 rest = self->due + (gint64)(offset / GST_USECOND) - g_get_monotonic_time();
  if (rest > 0) g_usleep(rest);
  return GST_FLOW_OK;
}

/* Sends datagrams that leave evenly from the first buffer's time, one every `spacing`, in bursts
 * of equal size. The base class has waited for the first; this waits for the others. */
static GstFlowReturn send_paced(GstSt2022Sink *self, struct iovec *datagrams, guint count,
                                GstClockTime pts, GstClockTime spacing) {
  GstBaseSink *base = GST_BASE_SINK(self);
  gboolean paced = gst_base_sink_get_sync(base) && base->segment.format == GST_FORMAT_TIME &&
                   GST_CLOCK_TIME_IS_VALID(pts);
  guint bursts = sdits_count_bursts(count, paced ? count * spacing : 0, self->burst);
  count_late(self, pts, count);

  for (guint n = 0; n < bursts; n++) {
    guint first = (guint64)count * n / bursts, length = (guint64)count * (n + 1) / bursts - first;
    if (paced && n > 0) {
      GstFlowReturn flow = wait_within_run(self, pts, first * spacing);
      if (flow != GST_FLOW_OK && flow != GST_FLOW_EOS) return flow;
    }
    if (paced) limit_rate(self, length * spacing);
    sdits_transmitter_send(&self->transmitter, datagrams + first, length);
  }
  return GST_FLOW_OK;
}

static GstFlowReturn send_list(GstSt2022Sink *self, GstBufferList *list) {
  guint length = gst_buffer_list_length(list), mapped = 0;
  g_autofree GstMapInfo *maps = g_new(GstMapInfo, length);
  g_autoptr(GArray) datagrams = g_array_sized_new(FALSE, FALSE, sizeof(struct iovec), 256);
  GstClockTime duration = 0;
  gsize largest = 0;

  for (; mapped < length; mapped++) {
    GstBuffer *buffer = gst_buffer_list_get(list, mapped);
    GstMapInfo *map = &maps[mapped];
    if (!gst_buffer_map(buffer, map, GST_MAP_READ)) break;

    gsize stride = sdits_run_get_stride(buffer) ? sdits_run_get_stride(buffer) : map->size;
    for (gsize at = 0; at < map->size; at += stride)
      g_array_append_vals(datagrams, &(struct iovec){map->data + at, MIN(stride, map->size - at)},
                          1);
    largest = MAX(largest, stride);
    if (GST_BUFFER_DURATION_IS_VALID(buffer)) duration += buffer->duration;
  }

  GstFlowReturn flow = GST_FLOW_OK;
  if (largest > SDITS_MAX_PAYLOAD) {
    GST_ELEMENT_ERROR(self, STREAM, FORMAT,
                      ("A buffer of %" G_GSIZE_FORMAT
                       " bytes does not fit in a datagram. Set alignment=7 on the sender.",
                       largest),
                      (NULL));
    flow = GST_FLOW_ERROR;
  } else if (datagrams->len > 0) {
    flow = send_paced(self, (struct iovec *)datagrams->data, datagrams->len,
                      gst_buffer_list_get(list, 0)->pts, duration / datagrams->len);
  }
  for (guint i = 0; i < mapped; i++) gst_buffer_unmap(gst_buffer_list_get(list, i), &maps[i]);
  return flow;
}

static GstFlowReturn send_gathered(GstSt2022Sink *self) {
  g_autoptr(GstBufferList) list = g_steal_pointer(&self->gathered);
  return list ? send_list(self, list) : GST_FLOW_OK;
}

static GstFlowReturn render_list(GstBaseSink *base, GstBufferList *list) {
  GstFlowReturn flow = send_gathered(SDITS_UDP_SINK(base));
  return flow == GST_FLOW_OK ? send_list(SDITS_UDP_SINK(base), list) : flow;
}

static GstFlowReturn render(GstBaseSink *base, GstBuffer *buffer) {
  GstSt2022Sink *self = SDITS_UDP_SINK(base);
  if (!self->gathered) self->gathered = gst_buffer_list_new_sized(SDITS_MAX_BURST);
  gst_buffer_list_add(self->gathered, gst_buffer_ref(buffer));

  gboolean more = GST_BUFFER_FLAG_IS_SET(buffer, SDITS_BUFFER_FLAG_MORE);
  return more && gst_buffer_list_length(self->gathered) < MAX_GATHERED ? GST_FLOW_OK
                                                                       : send_gathered(self);
}

/* As with a whole list, the base class waits only for the first of those that are gathered. */
static void get_times(GstBaseSink *base, GstBuffer *buffer, GstClockTime *start,
                      GstClockTime *end) {
  if (!SDITS_UDP_SINK(base)->gathered)
    GST_BASE_SINK_CLASS(sdits_udp_sink_parent_class)->get_times(base, buffer, start, end);
}

static gboolean event(GstBaseSink *base, GstEvent *event) {
  if (GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP)
    gst_clear_buffer_list(&SDITS_UDP_SINK(base)->gathered);
  return GST_BASE_SINK_CLASS(sdits_udp_sink_parent_class)->event(base, event);
}

static GstCaps *get_caps(GstBaseSink *base, GstCaps *filter) {
  return sdits_caps_property(base, filter);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
  GstSt2022Sink *self = SDITS_UDP_SINK(object);
  if (id != PROP_STATS) {
    sdits_load_property(object, value, spec);
    return;
  }

  GstStructure *stats = gst_base_sink_get_stats(GST_BASE_SINK(self));
  GST_OBJECT_LOCK(self);
  gst_structure_set(stats, "sent-late", G_TYPE_UINT64, self->late, NULL);
  sdits_transmitter_add_stats(&self->transmitter, stats);
  GST_OBJECT_UNLOCK(self);
  g_value_take_boxed(value, stats);
}

static void sdits_udp_sink_init(GstSt2022Sink *self) {
  /* The senders' `latency` already covers the time that they take. */
  gst_base_sink_set_processing_deadline(GST_BASE_SINK(self), 0);
  sdits_pad_take_runs(GST_BASE_SINK_PAD(self));
  gst_base_sink_set_last_sample_enabled(GST_BASE_SINK(self), FALSE);
}

static void sdits_udp_sink_class_init(GstSt2022SinkClass *klass) {
  GObjectClass *object = G_OBJECT_CLASS(klass);
  object->set_property = sdits_store_property;
  object->get_property = get_property;
  g_object_class_override_property(object, PROP_STATS, "stats");

  const GParamFlags flags = SDITS_NET_PROPERTY;
  GParamSpec *specs[] = {
      g_param_spec_string("host", NULL, "Address or multicast group to send to", SDITS_DEFAULT_HOST,
                          flags),
      g_param_spec_int("port", NULL, "Port to send to", 0, 65535, SDITS_DEFAULT_PORT, flags),
      g_param_spec_string("bind-address", NULL, "Address to send from", NULL, flags),
      g_param_spec_int("bind-port", NULL, "Port to send from (0 = any)", 0, 65535, 0, flags),
      g_param_spec_string("multicast-iface", NULL,
                          "Interface to send multicast on, by name or address", NULL, flags),
      g_param_spec_int("ttl", NULL, "Unicast time to live", 1, 255, 64, flags),
      g_param_spec_int("ttl-mc", NULL, "Multicast time to live", 0, 255, 1, flags),
      g_param_spec_boolean("loop", NULL, "Let this machine receive the multicast too", TRUE, flags),
      g_param_spec_int("qos-dscp", NULL, "DSCP (-1 = the system's default)", -1, 63, -1, flags),
      g_param_spec_int("buffer-size", NULL,
                       "Kernel send buffer in bytes (0 = the system's default)", 0, G_MAXINT / 2, 0,
                       flags),
      g_param_spec_boxed("caps", NULL, "Caps to ask for, which costs less than a capsfilter",
                         GST_TYPE_CAPS, flags),
      g_param_spec_int("burst", NULL, "Most datagrams to send back to back", 1, SDITS_MAX_BURST, 48,
                       flags),
      g_param_spec_boolean("gso", NULL, "Use UDP segmentation offload where it works", TRUE, flags),
  };
  for (guint i = 0; i < G_N_ELEMENTS(specs); i++)
    g_object_class_install_property(object, PROP_STATS + 1 + i, specs[i]);

  static GstStaticPadTemplate pad =
      GST_STATIC_PAD_TEMPLATE("sink", GST_PAD_SINK, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
  gst_element_class_add_static_pad_template(GST_ELEMENT_CLASS(klass), &pad);
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "SMPTE ST 2022 UDP sender",
                                        "Sink/Network", "Sends datagrams in paced batches",
                                        "The gst-sdi-ts authors");

  GstBaseSinkClass *base = GST_BASE_SINK_CLASS(klass);
  base->start = start;
  base->stop = stop;
  base->event = event;
  base->get_caps = get_caps;
  base->get_times = get_times;
  base->prepare = prepare;
  base->prepare_list = prepare_list;
  base->render = render;
  base->render_list = render_list;
}

/* st2022sink: sends each buffer as a datagram at its timestamp, many to a system call.
 *
 *   gst-launch-1.0 videotestsrc is-live=true ! rdd37mux ! st2022sink caps=application/x-rtp
 */
#include <errno.h>
#include <gst/base/gstbasesink.h>
#include <netinet/udp.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "../runs.h"
#include "net.h"

#define MAX_BURST 64 /* the segments that UDP GSO takes */

/* A late stream catches up at no more than this many times its rate. */
#define CATCH_UP 2

/* How long (ms) to wait for room in the socket before taking the path to be blocked. */
#define PATIENCE 5

#define SHORT_WAIT ((GstClockTimeDiff)(3 * GST_MSECOND))

#define MAX_GATHERED 1024

#define PROP_STATS 1

G_DECLARE_FINAL_TYPE(GstSt2022Sink, sdits_udp_sink, SDITS, UDP_SINK, GstBaseSink)

struct _GstSt2022Sink {
  GstBaseSink parent;
  int fd;
  SditsAddress destination;
  guint burst;
  GstBufferList *gathered; /* a list that is coming one buffer at a time */
  gboolean blocked, warned;
  gint64 allowed; /* monotonic µs before which the next burst may not leave */

  /* Under the object lock. */
  gboolean gso;
  gint granted;
  guint64 sent, bytes, failed;
};

G_DEFINE_TYPE(GstSt2022Sink, sdits_udp_sink, GST_TYPE_BASE_SINK)

static gboolean bind_source(GstSt2022Sink *self) {
  g_autofree gchar *host = sdits_string_property(self, "bind-address");
  gint port = sdits_int_property(self, "bind-port");
  if (!host && port == 0) return TRUE;

  const gchar *name = host ? host : self->destination.any.sa_family == AF_INET ? "0.0.0.0" : "::";
  SditsAddress source;
  return sdits_resolve(GST_ELEMENT(self), name, port, &source) &&
         sdits_bind(GST_ELEMENT(self), self->fd, name, &source);
}

static void set_options(GstSt2022Sink *self, guint interface) {
  const SditsAddress *to = &self->destination;
  int fd = self->fd, dscp = sdits_int_property(self, "qos-dscp");

  sdits_set_ip_option(fd, to, IP_TTL, IPV6_UNICAST_HOPS, sdits_int_property(self, "ttl"));
  sdits_set_ip_option(fd, to, IP_MULTICAST_TTL, IPV6_MULTICAST_HOPS,
                      sdits_int_property(self, "ttl-mc"));
  sdits_set_ip_option(fd, to, IP_MULTICAST_LOOP, IPV6_MULTICAST_LOOP,
                      sdits_int_property(self, "loop"));
  if (dscp >= 0) sdits_set_ip_option(fd, to, IP_TOS, IPV6_TCLASS, dscp << 2);

  struct ip_mreqn request = {.imr_ifindex = interface};
  if (to->any.sa_family == AF_INET)
    setsockopt(fd, IPPROTO_IP, IP_MULTICAST_IF, &request, sizeof request);
  else
    sdits_set_option(fd, IPPROTO_IPV6, IPV6_MULTICAST_IF, interface);
}

static gboolean stop(GstBaseSink *base) {
  gst_clear_buffer_list(&SDITS_UDP_SINK(base)->gathered);
  close(SDITS_UDP_SINK(base)->fd);
  return TRUE;
}

static gboolean start(GstBaseSink *base) {
  GstSt2022Sink *self = SDITS_UDP_SINK(base);
  GstElement *element = GST_ELEMENT(base);
  g_autofree gchar *host = sdits_string_property(self, "host");
  g_autofree gchar *interface_name = sdits_string_property(self, "multicast-iface");

  guint interface;
  if (!sdits_resolve(element, host, sdits_int_property(self, "port"), &self->destination) ||
      !sdits_find_interface(element, interface_name, &interface) ||
      (self->fd = sdits_open_socket(element, &self->destination)) < 0)
    return FALSE;
  if (!bind_source(self)) {
    close(self->fd);
    return FALSE;
  }

  set_options(self, interface);
  self->burst = sdits_int_property(self, "burst");
  self->blocked = self->warned = FALSE;
  gint granted =
      sdits_size_buffer(element, self->fd, FALSE, sdits_int_property(self, "buffer-size"));
  gboolean gso =
      sdits_int_property(self, "gso") && sdits_set_option(self->fd, SOL_UDP, UDP_SEGMENT, 0);

  GST_OBJECT_LOCK(self);
  self->granted = granted;
  self->gso = gso;
  self->sent = self->bytes = self->failed = 0;
  GST_OBJECT_UNLOCK(self);
  return TRUE;
}

/* One send that the kernel cuts into datagrams. Returns how many that was, or -1. */
static int send_segmented(GstSt2022Sink *self, const struct iovec *datagrams, guint count) {
  struct iovec pieces[MAX_BURST];
  guint taken = 0, joined = 0;
  gsize size = datagrams[0].iov_len;

  for (; taken < MIN(count, SDITS_MAX_PAYLOAD / size) && datagrams[taken].iov_len == size;
       taken++) {
    struct iovec *last = &pieces[joined ? joined - 1 : 0];
    if (joined > 0 && (guint8 *)last->iov_base + last->iov_len == datagrams[taken].iov_base)
      last->iov_len += size;
    else
      pieces[joined++] = datagrams[taken];
  }

  union {
    struct cmsghdr header;
    guint8 room[CMSG_SPACE(sizeof(guint16))];
  } control = {.header = {.cmsg_len = CMSG_LEN(sizeof(guint16)),
                          .cmsg_level = SOL_UDP,
                          .cmsg_type = UDP_SEGMENT}};
  memcpy(CMSG_DATA(&control.header), &(guint16){size}, sizeof(guint16));

  struct msghdr message = {.msg_name = &self->destination.any,
                           .msg_namelen = self->destination.size,
                           .msg_iov = pieces,
                           .msg_iovlen = joined,
                           .msg_control = &control,
                           .msg_controllen = sizeof control};
  return sendmsg(self->fd, &message, 0) < 0 ? -1 : (int)taken;
}

static int send_separately(GstSt2022Sink *self, struct iovec *datagrams, guint count) {
  struct mmsghdr messages[MAX_BURST];
  for (guint i = 0; i < count; i++)
    messages[i].msg_hdr = (struct msghdr){.msg_name = &self->destination.any,
                                          .msg_namelen = self->destination.size,
                                          .msg_iov = &datagrams[i],
                                          .msg_iovlen = 1};
  return sendmmsg(self->fd, messages, count, 0);
}

static int send_some(GstSt2022Sink *self, struct iovec *datagrams, guint count) {
  if (self->gso && count > 1) {
    int sent = send_segmented(self, datagrams, count);
    if (sent > 0 || (errno != EIO && errno != EINVAL && errno != EMSGSIZE)) return sent;
    GST_OBJECT_LOCK(self);
    self->gso = FALSE; /* this route or device cannot do it */
    GST_OBJECT_UNLOCK(self);
  }
  return send_separately(self, datagrams, count);
}

/* A path that is down or blocked loses its datagrams, and holds up nothing else. */
static void send_burst(GstSt2022Sink *self, struct iovec *datagrams, guint count) {
  guint done = 0;
  gsize bytes = 0;
  int cause = 0;
  while (done < count) {
    int sent = send_some(self, datagrams + done, count - done);
    cause = errno;
    for (int i = 0; i < sent; i++) bytes += datagrams[done++].iov_len;
    if (sent > 0 || cause == EINTR) continue;
    if (cause != EAGAIN || self->blocked ||
        poll(&(struct pollfd){self->fd, POLLOUT, 0}, 1, PATIENCE) <= 0)
      break;
  }
  self->blocked = done < count;

  GST_OBJECT_LOCK(self);
  self->sent += done;
  self->bytes += bytes;
  self->failed += count - done;
  GST_OBJECT_UNLOCK(self);

  if (!self->blocked || self->warned) return;
  self->warned = TRUE;
  GST_ELEMENT_WARNING(self, RESOURCE, WRITE,
                      ("Datagrams cannot be sent: %s. They are counted, and sending goes on. Check "
                       "the link, its speed and the route.",
                       g_strerror(cause)),
                      (NULL));
}

/* The system clock wakes twice in a short wait, to be precise to the microsecond. This sleeps
 * through it once, which leaves the base class nothing to wait for. */
static void doze(GstBaseSink *base, GstClockTime pts) {
  if (!gst_base_sink_get_sync(base) || base->segment.format != GST_FORMAT_TIME ||
      GST_STATE(base) != GST_STATE_PLAYING)
    return;
  GstClockTime due = gst_segment_to_running_time(&base->segment, GST_FORMAT_TIME, pts);
  GstClockTime now = gst_element_get_current_running_time(GST_ELEMENT(base));
  if (!GST_CLOCK_TIME_IS_VALID(due) || !GST_CLOCK_TIME_IS_VALID(now)) return;

  GstClockTimeDiff rest = GST_CLOCK_DIFF(now, due) + gst_base_sink_get_latency(base) +
                          gst_base_sink_get_ts_offset(base) - gst_base_sink_get_render_delay(base);
  if (rest > 0 && rest < SHORT_WAIT) g_usleep(rest / GST_USECOND);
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

/* Sends datagrams that leave evenly from the first buffer's time, one every `spacing`, in bursts
 * of equal size. The base class has waited for the first; this waits for the others. */
static GstFlowReturn send_paced(GstSt2022Sink *self, struct iovec *datagrams, guint count,
                                GstClockTime pts, GstClockTime spacing) {
  GstBaseSink *base = GST_BASE_SINK(self);
  gboolean paced = gst_base_sink_get_sync(base) && base->segment.format == GST_FORMAT_TIME &&
                   GST_CLOCK_TIME_IS_VALID(pts);
  guint bursts = (count + self->burst - 1) / self->burst;

  for (guint n = 0; n < bursts; n++) {
    guint first = (guint64)count * n / bursts, length = (guint64)count * (n + 1) / bursts - first;
    if (paced && n > 0) {
      GstClockTime time =
          gst_segment_to_running_time(&base->segment, GST_FORMAT_TIME, pts + first * spacing);
      GstFlowReturn flow = gst_base_sink_wait(base, time, NULL);
      if (flow != GST_FLOW_OK && flow != GST_FLOW_EOS) return flow;
    }
    if (paced) limit_rate(self, length * spacing);
    send_burst(self, datagrams + first, length);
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
  if (!self->gathered) self->gathered = gst_buffer_list_new_sized(MAX_BURST);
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
  gst_structure_set(stats, "datagrams", G_TYPE_UINT64, self->sent, "bytes", G_TYPE_UINT64,
                    self->bytes, "send-errors", G_TYPE_UINT64, self->failed, "buffer-size",
                    G_TYPE_INT, self->granted, "gso", G_TYPE_BOOLEAN, self->gso, NULL);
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
      g_param_spec_string("multicast-iface", NULL, "Interface to send multicast on", NULL, flags),
      g_param_spec_int("ttl", NULL, "Unicast time to live", 1, 255, 64, flags),
      g_param_spec_int("ttl-mc", NULL, "Multicast time to live", 0, 255, 1, flags),
      g_param_spec_boolean("loop", NULL, "Let this machine receive the multicast too", TRUE, flags),
      g_param_spec_int("qos-dscp", NULL, "DSCP (-1 = the system's default)", -1, 63, -1, flags),
      g_param_spec_int("buffer-size", NULL,
                       "Kernel send buffer in bytes (0 = the system's default)", 0, G_MAXINT / 2, 0,
                       flags),
      g_param_spec_boxed("caps", NULL, "Caps to ask for, which costs less than a capsfilter",
                         GST_TYPE_CAPS, flags),
      g_param_spec_int("burst", NULL, "Most datagrams to send back to back", 1, MAX_BURST, 48,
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

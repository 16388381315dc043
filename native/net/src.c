/* st2022src: receives datagrams, many to a system call, and gives them as buffer lists.
 *
 *   gst-launch-1.0 st2022src port=5000 ! rdd37demux ! videoconvert ! autovideosink
 */
#include <errno.h>
#include <gst/base/gstpushsrc.h>
#include <linux/sock_diag.h>
#include <netinet/udp.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <unistd.h>

#include "../runs.h"
#include "net.h"

/* With GRO, one message holds up to 64 datagrams of the same size. */
#define MESSAGES 64
#define MESSAGE_SIZE 65536

/* A message this large goes on in the memory that it was received in. */
#define LARGE_MESSAGE (16 * 1024)

/* Rooms are renewed after this many reads. One taken during a backlog lies far up in the
 * allocator's memory, and would keep that from shrinking. */
#define RENEWAL 1024

#define LONGEST_RUN (256 * 1024)

#define PROP_STATS 1

typedef union {
  struct cmsghdr header;
  guint8 room[CMSG_SPACE(sizeof(int))];
} Control;

G_DECLARE_FINAL_TYPE(GstSt2022Src, sdits_udp_src, SDITS, UDP_SRC, GstPushSrc)

struct _GstSt2022Src {
  GstPushSrc parent;
  int interrupt;
  GstMemory *rooms[MESSAGES]; /* where messages are received */
  struct iovec places[MESSAGES];
  guint reads;
  GstAllocator *allocator;
  GstBufferList *others; /* the rest of the last batch */
  guint64 timeout;
  gint64 interval, next_read; /* µs */
  gboolean dense;             /* datagrams come closer together than the interval */

  /* Under the object lock. */
  int fd;
  gboolean gro;
  gint granted;
  guint64 received, bytes, drops;
};

G_DEFINE_TYPE(GstSt2022Src, sdits_udp_src, GST_TYPE_PUSH_SRC)

static gboolean joined(GstSt2022Src *self, int result) {
  if (result != 0)
    GST_ELEMENT_ERROR(self, RESOURCE, OPEN_READ,
                      ("Cannot join the multicast group: %s. Set multicast-iface, and give sources "
                       "of the group's IP version, all with + or all with -.",
                       g_strerror(errno)),
                      (NULL));
  return result == 0;
}

/* As on udpsrc, `sources` is "+a+b" to take only those, or "-a-b" to take all others. */
static gboolean join(GstSt2022Src *self, int fd, const SditsAddress *group, guint interface) {
  g_autofree gchar *sources = sdits_string_property(self, "multicast-source");
  g_auto(GStrv) names = g_strsplit_set(sources ? sources : "", "+-, ", 0);
  gboolean including = sources && *sources && *sources != '-';
  int level = group->any.sa_family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6;

  /* Or it would also get this group from interfaces on which other sockets have joined it. */
  sdits_set_ip_option(fd, group, IP_MULTICAST_ALL, IPV6_MULTICAST_ALL, 0);

  struct group_req whole = {interface, group->storage};
  if (!including && !joined(self, setsockopt(fd, level, MCAST_JOIN_GROUP, &whole, sizeof whole)))
    return FALSE;

  for (gchar **name = names; *name; name++) {
    SditsAddress source;
    if (!**name) continue;
    if (!sdits_resolve(GST_ELEMENT(self), *name, 0, &source)) return FALSE;
    struct group_source_req request = {interface, group->storage, source.storage};
    int option = including ? MCAST_JOIN_SOURCE_GROUP : MCAST_BLOCK_SOURCE;
    if (!joined(self, setsockopt(fd, level, option, &request, sizeof request))) return FALSE;
  }
  return TRUE;
}

static int listen_on(GstSt2022Src *self) {
  GstElement *element = GST_ELEMENT(self);
  g_autofree gchar *host = sdits_string_property(self, "address");
  g_autofree gchar *interface_name = sdits_string_property(self, "multicast-iface");

  SditsAddress address;
  guint interface;
  if (!sdits_resolve(element, host, sdits_int_property(self, "port"), &address) ||
      !sdits_find_interface(element, interface_name, &interface))
    return -1;
  int fd = sdits_open_socket(element, &address);
  if (fd < 0) return -1;

  gboolean multicast = sdits_is_multicast(&address);
  if (multicast && address.any.sa_family == AF_INET6 && interface)
    address.v6.sin6_scope_id = interface;
  sdits_set_option(fd, SOL_SOCKET, SO_REUSEADDR, multicast || sdits_int_property(self, "reuse"));
  if (!sdits_bind(element, fd, host, &address) ||
      (multicast && !join(self, fd, &address, interface))) {
    close(fd);
    return -1;
  }

  getsockname(fd, &address.any, &address.size);
  g_object_set(self, "port", ntohs(address.v4.sin_port), NULL);
  return fd;
}

static gboolean start(GstBaseSrc *base) {
  GstSt2022Src *self = SDITS_UDP_SRC(base);
  int fd = listen_on(self);
  if (fd < 0) return FALSE;

  gint granted =
      sdits_size_buffer(GST_ELEMENT(self), fd, TRUE, sdits_int_property(self, "buffer-size"));
  gboolean gro = sdits_int_property(self, "gro") && sdits_set_option(fd, SOL_UDP, UDP_GRO, 1);
  g_object_get(self, "timeout", &self->timeout, NULL);
  self->interval = sdits_int_property(self, "batch-interval");

  GST_OBJECT_LOCK(self);
  self->fd = fd;
  self->gro = gro;
  self->granted = granted;
  self->received = self->bytes = self->drops = 0;
  GST_OBJECT_UNLOCK(self);
  return TRUE;
}

/* Needs the object lock. */
static void update_drops(GstSt2022Src *self) {
  guint32 info[SK_MEMINFO_VARS];
  if (self->fd >= 0 &&
      getsockopt(self->fd, SOL_SOCKET, SO_MEMINFO, info, &(socklen_t){sizeof info}) == 0)
    self->drops += (guint32)(info[SK_MEMINFO_DROPS] - self->drops);
}

static void free_rooms(GstSt2022Src *self) {
  for (guint i = 0; i < MESSAGES; i++) g_clear_pointer(&self->rooms[i], gst_memory_unref);
}

static gboolean stop(GstBaseSrc *base) {
  GstSt2022Src *self = SDITS_UDP_SRC(base);
  free_rooms(self);
  gst_clear_buffer_list(&self->others);
  gst_clear_object(&self->allocator);
  GST_OBJECT_LOCK(self);
  update_drops(self);
  close(self->fd);
  self->fd = -1;
  GST_OBJECT_UNLOCK(self);
  return TRUE;
}

static gboolean unlock(GstBaseSrc *base) {
  return eventfd_write(SDITS_UDP_SRC(base)->interrupt, 1) == 0;
}

static gboolean unlock_stop(GstBaseSrc *base) {
  eventfd_read(SDITS_UDP_SRC(base)->interrupt, &(eventfd_t){0});
  return TRUE;
}

/* FALSE if it was interrupted. */
static gboolean wait_for_data(GstSt2022Src *self) {
  struct pollfd fds[] = {{self->fd, POLLIN, 0}, {self->interrupt, POLLIN, 0}};
  int timeout = self->timeout ? (int)CLAMP(self->timeout / GST_MSECOND, 1, G_MAXINT) : -1;
  while (TEMP_FAILURE_RETRY(poll(fds, G_N_ELEMENTS(fds), timeout)) == 0) {
    GstStructure *message =
        gst_structure_new("GstUDPSrcTimeout", "timeout", G_TYPE_UINT64, self->timeout, NULL);
    gst_element_post_message(GST_ELEMENT(self), gst_message_new_element(GST_OBJECT(self), message));
  }
  return fds[1].revents == 0;
}

/* Waking costs more than reading a datagram does, so it is done once for each batch: by the clock
 * while they come thick and fast, otherwise by the socket. */
static gboolean wait_for_batch(GstSt2022Src *self) {
  if (!self->dense) {
    if (!wait_for_data(self)) return FALSE;
    self->dense = g_get_monotonic_time() < self->next_read;
    return TRUE;
  }
  gint64 rest = self->next_read - g_get_monotonic_time();
  if (rest > 0) g_usleep(rest);
  return TRUE;
}

static gsize datagram_size(struct mmsghdr *message) {
  struct cmsghdr *control = CMSG_FIRSTHDR(&message->msg_hdr);
  int size = message->msg_len;
  if (control && control->cmsg_level == SOL_UDP && control->cmsg_type == UDP_GRO)
    memcpy(&size, CMSG_DATA(control), sizeof size);
  return size;
}

/* In downstream's memory if it has offered any. Either kind stays where it is when unmapped. */
static gpointer open_room(GstSt2022Src *self, guint index) {
  self->rooms[index] = gst_allocator_alloc(self->allocator, MESSAGE_SIZE, NULL);
  GstMapInfo map;
  if (!gst_memory_map(self->rooms[index], &map, GST_MAP_WRITE)) return NULL;
  gst_memory_unmap(self->rooms[index], &map);
  return map.data;
}

/* Makes a run of as many messages from `*next` on as fit together, and moves `*next` past them. */
static GstBuffer *take_run(GstSt2022Src *self, struct mmsghdr *messages, guint count, guint *next) {
  guint first = (*next)++;
  gsize stride = datagram_size(&messages[first]), size = messages[first].msg_len;
  if (size == 0) return NULL;

  GstBuffer *run;
  if (size >= LARGE_MESSAGE) {
    run = gst_buffer_new();
    gst_buffer_append_memory(run, g_steal_pointer(&self->rooms[first]));
    gst_buffer_set_size(run, size);
  } else {
    for (; *next < count && size % stride == 0 && messages[*next].msg_len < LARGE_MESSAGE &&
           size < LONGEST_RUN && datagram_size(&messages[*next]) == stride;
         ++*next)
      size += messages[*next].msg_len;
    run = gst_buffer_new_allocate(self->allocator, size, NULL);
    for (gsize i = first, at = 0; i < *next; at += messages[i++].msg_len)
      gst_buffer_fill(run, at, messages[i].msg_hdr.msg_iov->iov_base, messages[i].msg_len);
  }
  sdits_run_set_stride(run, stride);

  GST_OBJECT_LOCK(self);
  self->received += (size + stride - 1) / stride;
  self->bytes += size;
  GST_OBJECT_UNLOCK(self);
  return run;
}

static GstBufferList *read_batch(GstSt2022Src *self) {
  struct mmsghdr messages[MESSAGES];
  Control controls[MESSAGES];
  if (++self->reads % RENEWAL == 0) free_rooms(self);
  for (guint i = 0; i < MESSAGES; i++) {
    if (!self->rooms[i]) self->places[i] = (struct iovec){open_room(self, i), MESSAGE_SIZE};
    messages[i].msg_hdr = (struct msghdr){.msg_iov = &self->places[i],
                                          .msg_iovlen = 1,
                                          .msg_control = &controls[i],
                                          .msg_controllen = sizeof(Control)};
  }

  int result = recvmmsg(self->fd, messages, MESSAGES, 0, NULL);
  guint count = MAX(result, 0);
  self->next_read = count == MESSAGES ? 0 : g_get_monotonic_time() + self->interval;

  GstBufferList *list = gst_buffer_list_new();
  GstClockTime now = gst_element_get_current_running_time(GST_ELEMENT(self));
  gboolean whole = sdits_peer_takes_runs(GST_BASE_SRC_PAD(self));
  for (guint next = 0; next < count;) {
    GstBuffer *run = take_run(self, messages, count, &next);
    if (!run) continue;
    run->pts = run->dts = now;
    if (whole)
      gst_buffer_list_insert(list, -1, run);
    else
      sdits_run_split(run, list);
  }
  return list;
}

/* Returns a batch's first buffer, and pushes the others at the next call. Given a whole list, the
 * base class of 1.22 unrefs NULL if the element is stopped at that moment. */
static GstFlowReturn create(GstPushSrc *base, GstBuffer **first) {
  GstSt2022Src *self = SDITS_UDP_SRC(base);
  if (self->others) {
    GstFlowReturn flow = gst_pad_push_list(GST_BASE_SRC_PAD(self), g_steal_pointer(&self->others));
    if (flow != GST_FLOW_OK) return flow;
  }

  for (;;) {
    if (!wait_for_batch(self)) return GST_FLOW_FLUSHING;
    g_autoptr(GstBufferList) list = read_batch(self);
    if (gst_buffer_list_length(list) == 0) {
      self->dense = FALSE;
      continue;
    }
    *first = gst_buffer_ref(gst_buffer_list_get(list, 0));
    gst_buffer_list_remove(list, 0, 1);
    if (gst_buffer_list_length(list) > 0) self->others = g_steal_pointer(&list);
    return GST_FLOW_OK;
  }
}

static GstCaps *get_caps(GstBaseSrc *base, GstCaps *filter) {
  return sdits_caps_property(base, filter);
}

/* The base class asks for downstream's allocator only when it has caps to set. */
static gboolean negotiate(GstBaseSrc *base) {
  g_autoptr(GstQuery) query = gst_query_new_allocation(NULL, FALSE);
  GstSt2022Src *self = SDITS_UDP_SRC(base);
  free_rooms(self);
  gst_clear_object(&self->allocator);
  if (sdits_peer_takes_runs(base->srcpad) && gst_pad_peer_query(base->srcpad, query) &&
      gst_query_get_n_allocation_params(query) > 0)
    gst_query_parse_nth_allocation_param(query, 0, &self->allocator, NULL);
  return GST_BASE_SRC_CLASS(sdits_udp_src_parent_class)->negotiate(base);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
  GstSt2022Src *self = SDITS_UDP_SRC(object);
  if (id != PROP_STATS) {
    sdits_load_property(object, value, spec);
    return;
  }

  GST_OBJECT_LOCK(self);
  update_drops(self);
  g_value_take_boxed(
      value, gst_structure_new("application/x-st2022src-stats", "datagrams", G_TYPE_UINT64,
                               self->received, "bytes", G_TYPE_UINT64, self->bytes, "kernel-drops",
                               G_TYPE_UINT64, self->drops, "buffer-size", G_TYPE_INT, self->granted,
                               "gro", G_TYPE_BOOLEAN, self->gro, NULL));
  GST_OBJECT_UNLOCK(self);
}

static void finalize(GObject *object) {
  close(SDITS_UDP_SRC(object)->interrupt);
  G_OBJECT_CLASS(sdits_udp_src_parent_class)->finalize(object);
}

static void sdits_udp_src_init(GstSt2022Src *self) {
  self->fd = -1;
  self->interrupt = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  gst_base_src_set_live(GST_BASE_SRC(self), TRUE);
  gst_base_src_set_format(GST_BASE_SRC(self), GST_FORMAT_TIME);
}

static void sdits_udp_src_class_init(GstSt2022SrcClass *klass) {
  GObjectClass *object = G_OBJECT_CLASS(klass);
  object->set_property = sdits_store_property;
  object->get_property = get_property;
  object->finalize = finalize;

  const GParamFlags flags = SDITS_NET_PROPERTY;
  GParamSpec *specs[] = {
      g_param_spec_boxed("stats", NULL, "Counters since the last start", GST_TYPE_STRUCTURE,
                         G_PARAM_READABLE),
      g_param_spec_string("address", NULL,
                          "Address or multicast group to listen on (0.0.0.0 = all)",
                          SDITS_DEFAULT_HOST, flags),
      g_param_spec_int("port", NULL, "Port to listen on (0 = any, to be read back)", 0, 65535,
                       SDITS_DEFAULT_PORT, flags),
      g_param_spec_string("multicast-iface", NULL, "Interface to join the group on", NULL, flags),
      g_param_spec_string("multicast-source", NULL, "Sources to take (+a+b) or to refuse (-a-b)",
                          NULL, flags),
      g_param_spec_boolean("reuse", NULL, "Share a unicast port; multicast ports always are", FALSE,
                           flags),
      g_param_spec_int("buffer-size", NULL,
                       "Kernel receive buffer in bytes (0 = the system's default)", 0, G_MAXINT / 2,
                       128 << 20, flags),
      g_param_spec_boxed("caps", NULL, "Caps of the datagrams", GST_TYPE_CAPS, flags),
      g_param_spec_uint64("timeout", NULL,
                          "Post GstUDPSrcTimeout after this many ns of silence (0 = never)", 0,
                          G_MAXUINT64, 0, flags),
      g_param_spec_int("batch-interval", NULL, "Time between reads of a dense stream, in µs", 0,
                       100000, 250, flags),
      g_param_spec_boolean("gro", NULL, "Use UDP receive offload where it works", TRUE, flags),
  };
  for (guint i = 0; i < G_N_ELEMENTS(specs); i++)
    g_object_class_install_property(object, PROP_STATS + i, specs[i]);

  static GstStaticPadTemplate pad =
      GST_STATIC_PAD_TEMPLATE("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
  gst_element_class_add_static_pad_template(GST_ELEMENT_CLASS(klass), &pad);
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "SMPTE ST 2022 UDP receiver",
                                        "Source/Network", "Receives datagrams in batches",
                                        "The gst-sdi-ts authors");

  GstBaseSrcClass *base = GST_BASE_SRC_CLASS(klass);
  base->start = start;
  base->stop = stop;
  base->unlock = unlock;
  base->unlock_stop = unlock_stop;
  base->get_caps = get_caps;
  base->negotiate = negotiate;
  GST_PUSH_SRC_CLASS(klass)->create = create;
}

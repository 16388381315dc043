#include "listener.h"

#include <errno.h>
#include <linux/sock_diag.h>
#include <netinet/udp.h>
#include <string.h>
#include <unistd.h>

/* The size of a message is averaged over this many. */
#define MEAN_OVER 1024

/* In bytes: what may come in a millisecond or two. */
#define RESERVE (8 << 20)

typedef union {
  struct cmsghdr header;
  guint8 room[CMSG_SPACE(sizeof(int)) + CMSG_SPACE(sizeof(struct timespec))];
} Control;

void sdits_listener_init(SditsListener *self, GstElement *element) {
  *self = (SditsListener){.element = element, .fd = -1};
}

static gboolean joined(SditsListener *self, int result) {
  if (result != 0)
    GST_ELEMENT_ERROR(self->element, RESOURCE, OPEN_READ,
                      ("Cannot join the multicast group: %s. Set multicast-iface, and give sources "
                       "of the group's IP version, all with + or all with -.",
                       g_strerror(errno)),
                      (NULL));
  return result == 0;
}

/* As on udpsrc, the property is "+a+b" to take only those, or "-a-b" to take all others. */
static GArray *read_senders(SditsListener *self) {
  g_autofree gchar *text = sdits_string_property(self->element, "multicast-source");
  g_auto(GStrv) names = g_strsplit_set(text ? text : "", "+-, ", 0);
  g_autoptr(GArray) senders = g_array_new(FALSE, FALSE, sizeof(SditsAddress));
  for (gchar **name = names; *name; name++) {
    SditsAddress sender;
    if (!**name) continue;
    if (!sdits_resolve(self->element, *name, 0, &sender)) return NULL;
    g_array_append_val(senders, sender);
  }
  self->including = senders->len > 0 && *text != '-';
  return g_steal_pointer(&senders);
}

static gboolean join(SditsListener *self, int fd, const SditsAddress *group, guint interface,
                     GArray *senders) {
  int level = group->any.sa_family == AF_INET ? IPPROTO_IP : IPPROTO_IPV6;

  /* Or it would also get this group from interfaces on which other sockets have joined it. For
   * IPv6 even that is not enough, as the kernel compares the group alone. */
  sdits_set_ip_option(fd, group, IP_MULTICAST_ALL, IPV6_MULTICAST_ALL, 0);
  if (level == IPPROTO_IPV6 && interface &&
      !sdits_set_option(fd, SOL_SOCKET, SO_BINDTOIFINDEX, interface) &&
      !IN6_IS_ADDR_MC_LINKLOCAL(&group->v6.sin6_addr))
    GST_ELEMENT_WARNING(self->element, RESOURCE, SETTINGS,
                        ("Cannot bind to multicast-iface: %s. The group may arrive from other "
                         "interfaces too. Use Linux 5.7 or later, or a group for each path.",
                         g_strerror(errno)),
                        (NULL));

  struct group_req whole = {interface, group->storage};
  if (!self->including &&
      !joined(self, setsockopt(fd, level, MCAST_JOIN_GROUP, &whole, sizeof whole)))
    return FALSE;

  for (guint i = 0; i < senders->len; i++) {
    struct group_source_req request = {interface, group->storage,
                                       g_array_index(senders, SditsAddress, i).storage};
    int option = self->including ? MCAST_JOIN_SOURCE_GROUP : MCAST_BLOCK_SOURCE;
    if (!joined(self, setsockopt(fd, level, option, &request, sizeof request))) return FALSE;
  }
  return TRUE;
}

static int listen_on(SditsListener *self, gint *granted, gboolean *gro) {
  GstElement *element = self->element;
  g_autofree gchar *host = sdits_string_property(element, "address");
  g_autoptr(GArray) senders = NULL;
  SditsAddress address;
  guint interface;
  int fd;
  if (!sdits_resolve(element, host, sdits_int_property(element, "port"), &address) ||
      !sdits_find_interface(element, &interface) || !(senders = read_senders(self)) ||
      (fd = sdits_open_socket(element, &address)) < 0)
    return -1;

  /* Before it is bound, since a stream may already be running. */
  *granted = sdits_size_buffer(element, fd, TRUE, sdits_int_property(element, "buffer-size"));
  *gro = sdits_int_property(element, "gro") && sdits_set_option(fd, SOL_UDP, UDP_GRO, 1);
  sdits_set_option(fd, SOL_SOCKET, SO_TIMESTAMPNS, 1);

  gboolean multicast = sdits_is_multicast(&address);
  if (multicast && address.any.sa_family == AF_INET6 && interface)
    address.v6.sin6_scope_id = interface;
  sdits_set_option(fd, SOL_SOCKET, SO_REUSEADDR, multicast || sdits_int_property(element, "reuse"));
  if (!sdits_bind(element, fd, host, &address) ||
      (multicast && !join(self, fd, &address, interface, senders))) {
    close(fd);
    return -1;
  }
  if (!multicast && senders->len > 0) self->senders = g_steal_pointer(&senders);

  getsockname(fd, &address.any, &address.size);
  g_object_set(element, "port", ntohs(address.v4.sin_port), NULL);
  return fd;
}

gboolean sdits_listener_open(SditsListener *self) {
  GstElement *element = self->element;
  gint granted = 0;
  gboolean gro = FALSE;
  int fd = listen_on(self, &granted, &gro);
  if (fd < 0) return FALSE;

  GST_OBJECT_LOCK(element);
  *self = (SditsListener){.element = element,
                          .senders = self->senders,
                          .including = self->including,
                          .fd = fd,
                          .gro = gro,
                          .granted = granted};
  GST_OBJECT_UNLOCK(element);
  return TRUE;
}

static SditsMessage describe(struct msghdr *header, gsize size, struct timespec now) {
  int stride = size;
  struct timespec came = now;
  for (struct cmsghdr *each = CMSG_FIRSTHDR(header); each; each = CMSG_NXTHDR(header, each)) {
    if (each->cmsg_level == SOL_UDP && each->cmsg_type == UDP_GRO)
      memcpy(&stride, CMSG_DATA(each), sizeof stride);
    if (each->cmsg_level == SOL_SOCKET && each->cmsg_type == SCM_TIMESTAMPNS)
      memcpy(&came, CMSG_DATA(each), sizeof came);
  }
  return (SditsMessage){size, stride,
                        GST_CLOCK_DIFF(GST_TIMESPEC_TO_TIME(came), GST_TIMESPEC_TO_TIME(now))};
}

static guint datagrams_in(SditsMessage message) {
  return message.size > 0 ? (message.size + message.stride - 1) / message.stride : 1;
}

/* Of the message that waits to be read. */
static guint datagrams_in_next(SditsListener *self) {
  Control control;
  struct msghdr header = {.msg_control = &control, .msg_controllen = sizeof control};
  gssize size = recvmsg(self->fd, &header, MSG_PEEK | MSG_TRUNC);
  return size > 0 ? datagrams_in(describe(&header, size, (struct timespec){0})) : 1;
}

/* The kernel counts a message that it drops as one, however many datagrams GRO has put in it. They
 * are taken to be as many as in those that arrive. Needs the object lock. */
static void update_drops(SditsListener *self) {
  guint32 info[SK_MEMINFO_VARS];
  if (self->fd < 0 ||
      getsockopt(self->fd, SOL_SOCKET, SO_MEMINFO, info, &(socklen_t){sizeof info}) != 0)
    return;
  guint32 more = info[SK_MEMINFO_DROPS] - self->dropped_messages;
  if (more == 0) return;
  self->dropped_messages += more;
  self->drops += more * (self->datagrams_in_message ?: datagrams_in_next(self)) + 0.5;
}

gboolean sdits_listener_has_room(SditsListener *self) {
  guint32 info[SK_MEMINFO_VARS];
  return getsockopt(self->fd, SOL_SOCKET, SO_MEMINFO, info, &(socklen_t){sizeof info}) == 0 &&
         (guint64)info[SK_MEMINFO_RMEM_ALLOC] + RESERVE < info[SK_MEMINFO_RCVBUF] / 2;
}

void sdits_listener_close(SditsListener *self) {
  g_clear_pointer(&self->senders, g_array_unref);
  GST_OBJECT_LOCK(self->element);
  update_drops(self);
  close(self->fd);
  self->fd = -1;
  GST_OBJECT_UNLOCK(self->element);
}

static gboolean is_wanted(SditsListener *self, const struct sockaddr *sender) {
  if (!self->senders) return TRUE;
  struct in6_addr host = sdits_host_of(sender);
  for (guint i = 0; i < self->senders->len; i++) {
    struct in6_addr listed = sdits_host_of(&g_array_index(self->senders, SditsAddress, i).any);
    if (IN6_ARE_ADDR_EQUAL(&listed, &host)) return self->including;
  }
  return !self->including;
}

guint sdits_listener_read(SditsListener *self, struct iovec places[SDITS_MESSAGES],
                          SditsMessage messages[SDITS_MESSAGES]) {
  struct mmsghdr headers[SDITS_MESSAGES];
  struct sockaddr_in6 senders[SDITS_MESSAGES];
  Control controls[SDITS_MESSAGES];
  for (guint i = 0; i < SDITS_MESSAGES; i++)
    headers[i].msg_hdr = (struct msghdr){.msg_name = self->senders ? &senders[i] : NULL,
                                         .msg_namelen = sizeof senders[i],
                                         .msg_iov = &places[i],
                                         .msg_iovlen = 1,
                                         .msg_control = &controls[i],
                                         .msg_controllen = sizeof(Control)};
  int count = recvmmsg(self->fd, headers, SDITS_MESSAGES, 0, NULL);
  if (count <= 0) return 0;
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);

  GST_OBJECT_LOCK(self->element);
  for (int i = 0; i < count; i++) {
    messages[i] = describe(&headers[i].msg_hdr, headers[i].msg_len, now);
    guint datagrams = datagrams_in(messages[i]);
    self->messages = MIN(self->messages + 1, MEAN_OVER);
    self->datagrams_in_message += (datagrams - self->datagrams_in_message) / self->messages;

    if (!is_wanted(self, headers[i].msg_hdr.msg_name)) {
      self->refused += datagrams;
      messages[i].size = 0;
    }
    self->received += messages[i].size > 0 ? datagrams : 0;
    self->bytes += messages[i].size;
  }
  GST_OBJECT_UNLOCK(self->element);
  return count;
}

GstStructure *sdits_listener_stats(SditsListener *self) {
  GST_OBJECT_LOCK(self->element);
  update_drops(self);
  GstStructure *stats =
      gst_structure_new("application/x-st2022src-stats", "datagrams", G_TYPE_UINT64, self->received,
                        "bytes", G_TYPE_UINT64, self->bytes, "kernel-drops", G_TYPE_UINT64,
                        self->drops, "refused", G_TYPE_UINT64, self->refused, "buffer-size",
                        G_TYPE_INT, self->granted, "gro", G_TYPE_BOOLEAN, self->gro, NULL);
  GST_OBJECT_UNLOCK(self->element);
  return stats;
}

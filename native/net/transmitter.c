#include "transmitter.h"

#include <errno.h>
#include <linux/errqueue.h>
#include <linux/sockios.h>
#include <netinet/udp.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* How long (ms) to wait for room in the socket before taking the path to be blocked. */
#define PATIENCE 5

/* A full queue may take part of a segmented send and report no loss. So for this long after it has
 * refused one, datagrams are sent separately. */
#define CONGESTION G_TIME_SPAN_SECOND

static gboolean bind_source(SditsTransmitter *self, SditsAddress *source) {
  g_autofree gchar *host = sdits_string_property(self->element, "bind-address");
  gint port = sdits_int_property(self->element, "bind-port");
  if (!host && port == 0) return TRUE;

  const gchar *name = host ? host : self->destination.any.sa_family == AF_INET ? "0.0.0.0" : "::";
  return sdits_resolve(self->element, name, port, source) &&
         sdits_bind(self->element, self->fd, name, source);
}

static void set_options(SditsTransmitter *self, guint interface) {
  const SditsAddress *to = &self->destination;
  int fd = self->fd, dscp = sdits_int_property(self->element, "qos-dscp");

  sdits_set_ip_option(fd, to, IP_TTL, IPV6_UNICAST_HOPS, sdits_int_property(self->element, "ttl"));
  sdits_set_ip_option(fd, to, IP_MULTICAST_TTL, IPV6_MULTICAST_HOPS,
                      sdits_int_property(self->element, "ttl-mc"));
  sdits_set_ip_option(fd, to, IP_MULTICAST_LOOP, IPV6_MULTICAST_LOOP,
                      sdits_int_property(self->element, "loop"));
  if (dscp >= 0) sdits_set_ip_option(fd, to, IP_TOS, IPV6_TCLASS, dscp << 2);

  /* Without this, a send succeeds even when the interface's queue has no room for it. */
  sdits_set_ip_option(fd, to, IP_RECVERR, IPV6_RECVERR, 1);

  struct ip_mreqn request = {.imr_ifindex = interface};
  if (to->any.sa_family == AF_INET)
    setsockopt(fd, IPPROTO_IP, IP_MULTICAST_IF, &request, sizeof request);
  else
    sdits_set_option(fd, IPPROTO_IPV6, IPV6_MULTICAST_IF, interface);
}

gboolean sdits_transmitter_open(SditsTransmitter *self, GstElement *element) {
  g_autofree gchar *host = sdits_string_property(element, "host");
  SditsAddress *to = &self->destination, from = {0};
  guint interface;
  self->element = element;
  if (!sdits_resolve(element, host, sdits_int_property(element, "port"), to) ||
      !sdits_find_interface(element, &interface) || (self->fd = sdits_open_socket(element, to)) < 0)
    return FALSE;
  if (!bind_source(self, &from)) {
    close(self->fd);
    return FALSE;
  }

  set_options(self, interface);
  guint scope = to->any.sa_family == AF_INET6 ? to->v6.sin6_scope_id : 0;
  sdits_carrier_open(&self->carrier, &from, to, scope ?: (sdits_is_multicast(to) ? interface : 0));
  self->blocked = self->warned = FALSE;
  gint granted =
      sdits_size_buffer(element, self->fd, FALSE, sdits_int_property(element, "buffer-size"));
  gboolean gso =
      sdits_int_property(element, "gso") && sdits_set_option(self->fd, SOL_UDP, UDP_SEGMENT, 0);

  GST_OBJECT_LOCK(element);
  self->granted = granted;
  self->gso = gso;
  self->sent = self->bytes = self->failed = 0;
  GST_OBJECT_UNLOCK(element);
  return TRUE;
}

void sdits_transmitter_close(SditsTransmitter *self) {
  sdits_carrier_close(&self->carrier);
  close(self->fd);
}

/* One send that the kernel cuts into datagrams. Returns how many that was, or -1. */
static int send_segmented(SditsTransmitter *self, const struct iovec *datagrams, guint count) {
  struct iovec pieces[SDITS_MAX_BURST];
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

static int send_separately(SditsTransmitter *self, struct iovec *datagrams, guint count) {
  struct mmsghdr messages[SDITS_MAX_BURST];
  for (guint i = 0; i < count; i++)
    messages[i].msg_hdr = (struct msghdr){.msg_name = &self->destination.any,
                                          .msg_namelen = self->destination.size,
                                          .msg_iov = &datagrams[i],
                                          .msg_iovlen = 1};
  return sendmmsg(self->fd, messages, count, 0);
}

static gboolean has_backlog(const SditsTransmitter *self) {
  int queued;
  return ioctl(self->fd, SIOCOUTQ, &queued) == 0 && queued > 0;
}

static int send_some(SditsTransmitter *self, struct iovec *datagrams, guint count) {
  if (self->gso && count > 1 && g_get_monotonic_time() >= self->congested_until) {
    /* Behind a backlog the last goes by itself, so that a full queue has one to refuse. */
    int sent = send_segmented(self, datagrams, has_backlog(self) ? count - 1 : count);
    if (sent > 0 || (errno != EIO && errno != EINVAL && errno != EMSGSIZE)) return sent;
    GST_OBJECT_LOCK(self->element);
    self->gso = FALSE; /* this route or device cannot do it */
    GST_OBJECT_UNLOCK(self->element);
  }
  return send_separately(self, datagrams, count);
}

static void count_failures(SditsTransmitter *self, guint count, const gchar *cause) {
  GST_OBJECT_LOCK(self->element);
  self->failed += count;
  GST_OBJECT_UNLOCK(self->element);

  if (self->warned) return;
  self->warned = TRUE;
  GST_ELEMENT_WARNING(self->element, RESOURCE, WRITE,
                      ("Datagrams cannot be sent: %s. They are counted, and sending goes on. Check "
                       "the link, its speed and the route.",
                       cause),
                      (NULL));
}

/* ICMP about an earlier datagram makes the next send fail in its place. Returns whether there was
 * any. That nobody listens is no fault of the sender's, and a datagram too large is cut up from now
 * on; any other report stands for a loss. */
static gboolean read_reports(SditsTransmitter *self) {
  for (gboolean any = FALSE;;) {
    union {
      struct cmsghdr header;
      guint8 room[CMSG_SPACE(sizeof(struct sock_extended_err) + sizeof(struct sockaddr_in6))];
    } control = {0};
    struct msghdr message = {.msg_control = &control, .msg_controllen = sizeof control};
    if (recvmsg(self->fd, &message, MSG_ERRQUEUE) < 0) return any;

    struct sock_extended_err report;
    memcpy(&report, CMSG_DATA(&control.header), sizeof report);
    if (report.ee_origin == SO_EE_ORIGIN_LOCAL) continue;
    any = TRUE;
    if (report.ee_errno != ECONNREFUSED && report.ee_errno != EMSGSIZE)
      count_failures(self, 1, g_strerror(report.ee_errno));
  }
}

/* Whether a send that failed for this cause is worth another try. */
static gboolean may_retry(SditsTransmitter *self, int cause) {
  if (cause == ENOBUFS) self->congested_until = g_get_monotonic_time() + CONGESTION;
  if (read_reports(self) || cause == EINTR) return TRUE;
  return cause == EAGAIN && !self->blocked &&
         poll(&(struct pollfd){self->fd, POLLOUT, 0}, 1, PATIENCE) > 0;
}

void sdits_transmitter_send(SditsTransmitter *self, struct iovec *datagrams, guint count) {
  guint done = 0;
  gsize bytes = 0;
  int cause = 0;
  while (done < count) {
    int sent = send_some(self, datagrams + done, count - done);
    cause = errno;
    for (int i = 0; i < sent; i++) bytes += datagrams[done++].iov_len;
    if (sent <= 0 && !may_retry(self, cause)) break;
  }
  self->blocked = done < count;

  /* They have been sent all the same, for any listener on this machine. */
  if (sdits_carrier_is_lost(&self->carrier)) {
    count_failures(self, count, "The interface has no link");
    return;
  }
  GST_OBJECT_LOCK(self->element);
  self->sent += done;
  self->bytes += bytes;
  GST_OBJECT_UNLOCK(self->element);
  if (self->blocked) count_failures(self, count - done, g_strerror(cause));
}

void sdits_transmitter_add_stats(const SditsTransmitter *self, GstStructure *stats) {
  gst_structure_set(stats, "datagrams", G_TYPE_UINT64, self->sent, "bytes", G_TYPE_UINT64,
                    self->bytes, "send-errors", G_TYPE_UINT64, self->failed, "buffer-size",
                    G_TYPE_INT, self->granted, "gso", G_TYPE_BOOLEAN, self->gso, NULL);
}

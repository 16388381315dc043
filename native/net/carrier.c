#include "carrier.h"

#include <linux/rtnetlink.h>
#include <net/if.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* The route is looked up again each time, as it may have moved to another interface. */
#define LOOK_INTERVAL (50 * G_TIME_SPAN_MILLISECOND)

typedef struct {
  struct nlmsghdr header;
  struct rtmsg route;
  guint8 attributes[1024];
} RouteMessage;

void sdits_carrier_open(SditsCarrier *self, const SditsAddress *from, const SditsAddress *to,
                        guint interface) {
  *self = (SditsCarrier){
      .netlink = socket(AF_NETLINK, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_ROUTE),
      .from = *from,
      .to = *to,
      .interface = interface,
  };
}

void sdits_carrier_close(SditsCarrier *self) {
  if (self->netlink >= 0) close(self->netlink);
}

/* Returns the address's length in bits. */
static guint add_address(RouteMessage *message, int type, const SditsAddress *address) {
  gboolean v4 = address->any.sa_family == AF_INET;
  gsize size = v4 ? sizeof(struct in_addr) : sizeof(struct in6_addr);
  struct rtattr *attribute = (struct rtattr *)((guint8 *)message + message->header.nlmsg_len);
  *attribute = (struct rtattr){.rta_len = RTA_LENGTH(size), .rta_type = type};
  memcpy(RTA_DATA(attribute), v4 ? (gpointer)&address->v4.sin_addr : &address->v6.sin6_addr, size);
  message->header.nlmsg_len += RTA_SPACE(size);
  return 8 * size;
}

/* As `ip route get` does. 0 if there is no route, which a send reports by itself. */
static guint routed_interface(SditsCarrier *self) {
  RouteMessage message = {.header = {.nlmsg_len = NLMSG_LENGTH(sizeof(struct rtmsg)),
                                     .nlmsg_type = RTM_GETROUTE,
                                     .nlmsg_flags = NLM_F_REQUEST},
                          .route.rtm_family = self->to.any.sa_family};
  message.route.rtm_dst_len = add_address(&message, RTA_DST, &self->to);
  if (self->from.size > 0) message.route.rtm_src_len = add_address(&message, RTA_SRC, &self->from);

  if (send(self->netlink, &message, message.header.nlmsg_len, 0) < 0) return 0;
  int left = recv(self->netlink, &message, sizeof message, 0) - offsetof(RouteMessage, attributes);
  if (message.header.nlmsg_type != RTM_NEWROUTE) return 0;
  for (struct rtattr *each = RTM_RTA(&message.route); RTA_OK(each, left);
       each = RTA_NEXT(each, left))
    if (each->rta_type == RTA_OIF) return *(guint32 *)RTA_DATA(each);
  return 0;
}

gboolean sdits_carrier_is_lost(SditsCarrier *self) {
  gint64 now = g_get_monotonic_time();
  if (now < self->next_look) return self->lost;
  self->next_look = now + LOOK_INTERVAL;

  struct ifreq request = {.ifr_ifindex = self->interface ?: routed_interface(self)};
  return self->lost = ioctl(self->netlink, SIOCGIFNAME, &request) == 0 &&
                      ioctl(self->netlink, SIOCGIFFLAGS, &request) == 0 &&
                      !(request.ifr_flags & IFF_RUNNING);
}

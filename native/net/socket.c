/* Addresses, interfaces and sockets, with errors that say what to do. */
#include <errno.h>
#include <ifaddrs.h>
#include <net/if.h>
#include <netdb.h>
#include <string.h>
#include <sys/socket.h>

#include "net.h"

gboolean sdits_resolve(GstElement *element, const gchar *host, gint port, SditsAddress *address) {
  g_autofree gchar *service = g_strdup_printf("%d", port);
  struct addrinfo *found, hints = {.ai_socktype = SOCK_DGRAM};
  int error = getaddrinfo(host, service, &hints, &found);
  if (error != 0) {
    GST_ELEMENT_ERROR(element, RESOURCE, NOT_FOUND,
                      ("Cannot find the address \"%s\": %s. Give an IP address or a known name.",
                       host, gai_strerror(error)),
                      (NULL));
    return FALSE;
  }

  /* For a name with both, such as localhost, IPv4 is what the other end most likely uses. */
  struct addrinfo *chosen = found;
  for (struct addrinfo *each = found; each && chosen->ai_family != AF_INET; each = each->ai_next)
    if (each->ai_family == AF_INET) chosen = each;
  *address = (SditsAddress){.size = chosen->ai_addrlen};
  memcpy(&address->storage, chosen->ai_addr, chosen->ai_addrlen);
  freeaddrinfo(found);
  return TRUE;
}

struct in6_addr sdits_host_of(const struct sockaddr *address) {
  if (address->sa_family == AF_INET6) return ((const struct sockaddr_in6 *)address)->sin6_addr;
  struct in6_addr mapped = {.s6_addr = {[10] = 0xff, [11] = 0xff}};
  if (address->sa_family == AF_INET)
    mapped.s6_addr32[3] = ((const struct sockaddr_in *)address)->sin_addr.s_addr;
  return mapped;
}

/* 0 if the text is no address of this machine. */
static guint interface_with_address(const gchar *text) {
  struct addrinfo *wanted;
  if (getaddrinfo(text, NULL, &(struct addrinfo){.ai_flags = AI_NUMERICHOST}, &wanted) != 0)
    return 0;
  struct in6_addr host = sdits_host_of(wanted->ai_addr);
  freeaddrinfo(wanted);

  struct ifaddrs *all;
  if (getifaddrs(&all) != 0) return 0;
  guint index = 0;
  for (struct ifaddrs *each = all; each && index == 0; each = each->ifa_next) {
    int family = each->ifa_addr ? each->ifa_addr->sa_family : AF_UNSPEC;
    if (family != AF_INET && family != AF_INET6) continue;
    struct in6_addr own = sdits_host_of(each->ifa_addr);
    if (IN6_ARE_ADDR_EQUAL(&own, &host)) index = if_nametoindex(each->ifa_name);
  }
  freeifaddrs(all);
  return index;
}

gboolean sdits_find_interface(GstElement *element, guint *index) {
  g_autofree gchar *name = sdits_string_property(element, "multicast-iface");
  *index = 0;
  if (!name || !*name || (*index = if_nametoindex(name)) || (*index = interface_with_address(name)))
    return TRUE;
  GST_ELEMENT_ERROR(element, RESOURCE, NOT_FOUND,
                    ("There is no network interface \"%s\". Give the name or the address of one "
                     "that `ip address` lists.",
                     name),
                    (NULL));
  return FALSE;
}

int sdits_open_socket(GstElement *element, const SditsAddress *address) {
  int fd = socket(address->any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
  if (fd < 0)
    GST_ELEMENT_ERROR(element, RESOURCE, OPEN_READ_WRITE,
                      ("Cannot open a UDP socket: %s.", g_strerror(errno)), (NULL));
  return fd;
}

gboolean sdits_bind(GstElement *element, int fd, const gchar *host, const SditsAddress *address) {
  if (bind(fd, &address->any, address->size) == 0) return TRUE;

  int cause = errno;
  const gchar *fix = cause == EADDRINUSE
                         ? "Choose another port, or stop the program that `ss -ulpn` shows on it"
                     : cause == EACCES ? "Choose a port from 1024 on"
                                       : "Give an address of this machine, or a multicast group";
  GST_ELEMENT_ERROR(element, RESOURCE, BUSY,
                    ("Cannot use UDP port %d on %s: %s. %s.", ntohs(address->v4.sin_port), host,
                     g_strerror(cause), fix),
                    (NULL));
  return FALSE;
}

gboolean sdits_is_multicast(const SditsAddress *address) {
  return address->any.sa_family == AF_INET ? IN_MULTICAST(ntohl(address->v4.sin_addr.s_addr))
                                           : IN6_IS_ADDR_MULTICAST(&address->v6.sin6_addr);
}

gboolean sdits_set_option(int fd, int level, int option, int value) {
  return setsockopt(fd, level, option, &value, sizeof value) == 0;
}

gboolean sdits_set_ip_option(int fd, const SditsAddress *address, int v4, int v6, int value) {
  return address->any.sa_family == AF_INET ? sdits_set_option(fd, IPPROTO_IP, v4, value)
                                           : sdits_set_option(fd, IPPROTO_IPV6, v6, value);
}

gint sdits_size_buffer(GstElement *element, int fd, gboolean receiving, gint wanted) {
  int option = receiving ? SO_RCVBUF : SO_SNDBUF;
  if (wanted > 0 &&
      !sdits_set_option(fd, SOL_SOCKET, receiving ? SO_RCVBUFFORCE : SO_SNDBUFFORCE, wanted))
    sdits_set_option(fd, SOL_SOCKET, option, wanted);

  /* The kernel reports twice what it was asked for, to cover its own bookkeeping. */
  int doubled = 0;
  getsockopt(fd, SOL_SOCKET, option, &doubled, &(socklen_t){sizeof doubled});
  if (doubled / 2 < wanted)
    GST_ELEMENT_WARNING(
        element, RESOURCE, SETTINGS,
        ("The socket's %s buffer is %d bytes, not %d, so a busy moment may lose datagrams. "
         "To allow more: sudo sysctl -w net.core.%s=%d",
         receiving ? "receive" : "send", doubled / 2, wanted, receiving ? "rmem_max" : "wmem_max",
         wanted),
        (NULL));
  return doubled / 2;
}

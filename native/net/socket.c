#include <errno.h>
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

gboolean sdits_find_interface(GstElement *element, const gchar *name, guint *index) {
  *index = name && *name ? if_nametoindex(name) : 0;
  if (*index > 0 || !name || !*name) return TRUE;
  GST_ELEMENT_ERROR(element, RESOURCE, NOT_FOUND,
                    ("There is no network interface \"%s\". `ip link` lists them.", name), (NULL));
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

static void free_value(gpointer value) {
  g_value_unset(value);
  g_free(value);
}

void sdits_store_property(GObject *object, guint id, const GValue *value, GParamSpec *spec) {
  GValue *copy = g_value_init(g_new0(GValue, 1), spec->value_type);
  g_value_copy(value, copy);
  GST_OBJECT_LOCK(object);
  g_object_set_qdata_full(object, g_param_spec_get_name_quark(spec), copy, free_value);
  GST_OBJECT_UNLOCK(object);
}

void sdits_load_property(GObject *object, GValue *value, GParamSpec *spec) {
  GST_OBJECT_LOCK(object);
  const GValue *stored = g_object_get_qdata(object, g_param_spec_get_name_quark(spec));
  g_value_copy(stored ? stored : g_param_spec_get_default_value(spec), value);
  GST_OBJECT_UNLOCK(object);
}

gint sdits_int_property(gpointer object, const gchar *name) {
  gint value;
  g_object_get(object, name, &value, NULL);
  return value;
}

gchar *sdits_string_property(gpointer object, const gchar *name) {
  gchar *value;
  g_object_get(object, name, &value, NULL);
  return value;
}

GstCaps *sdits_caps_property(gpointer object, GstCaps *filter) {
  g_autoptr(GstCaps) caps = NULL;
  g_object_get(object, "caps", &caps, NULL);
  if (!caps) caps = gst_caps_new_any();
  return filter ? gst_caps_intersect_full(filter, caps, GST_CAPS_INTERSECT_FIRST)
                : gst_caps_ref(caps);
}

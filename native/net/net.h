/* st2022sink and st2022src: UDP in batches. They share socket.c and properties.c. */
#pragma once

#include <gst/gst.h>
#include <netinet/in.h>

/* Node calls these through the typelib. */
__attribute__((visibility("default"))) GType sdits_udp_sink_get_type(void);
__attribute__((visibility("default"))) GType sdits_udp_src_get_type(void);

#define SDITS_NET_PROPERTY (G_PARAM_READWRITE | GST_PARAM_MUTABLE_READY | G_PARAM_STATIC_STRINGS)
#define SDITS_DEFAULT_HOST "127.0.0.1"
#define SDITS_DEFAULT_PORT 5004

/* The most that one UDP send carries, also when the kernel then cuts it into datagrams. */
#define SDITS_MAX_PAYLOAD 65507

typedef struct {
  union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
    struct sockaddr_storage storage;
  };
  socklen_t size;
} SditsAddress;

/* These post an element error when they fail. */
gboolean sdits_resolve(GstElement *element, const gchar *host, gint port, SditsAddress *address);
gboolean sdits_find_interface(GstElement *element, guint *index); /* 0 if none is asked for */
int sdits_open_socket(GstElement *element, const SditsAddress *address);
gboolean sdits_bind(GstElement *element, int fd, const gchar *host, const SditsAddress *address);

/* An IPv4 address comes mapped into IPv6, so that any two can be compared. */
struct in6_addr sdits_host_of(const struct sockaddr *address);

gboolean sdits_is_multicast(const SditsAddress *address);
gboolean sdits_set_option(int fd, int level, int option, int value);

/* Sets an option that IPv4 and IPv6 each have under a name of their own. */
gboolean sdits_set_ip_option(int fd, const SditsAddress *address, int v4, int v6, int value);

/* Asks for a socket buffer, and warns if it is smaller. Returns the bytes granted. */
gint sdits_size_buffer(GstElement *element, int fd, gboolean receiving, gint wanted);

/* Properties that are only stored, to be read with g_object_get() when the element starts. */
void sdits_store_property(GObject *object, guint id, const GValue *value, GParamSpec *spec);
void sdits_load_property(GObject *object, GValue *value, GParamSpec *spec);
gint sdits_int_property(gpointer object, const gchar *name);
gchar *sdits_string_property(gpointer object, const gchar *name);
GstCaps *sdits_caps_property(gpointer object, GstCaps *filter);

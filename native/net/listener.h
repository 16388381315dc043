/* st2022src's socket: joins the group, keeps out other senders, and counts what is lost. */
#pragma once

#include <sys/uio.h>

#include "net.h"

/* The most messages in one read. With GRO, one holds up to 64 datagrams of the same size. */
#define SDITS_MESSAGES 64
#define SDITS_MESSAGE_SIZE 65536

/* `size` is 0 for one that is not wanted. */
typedef struct {
  gsize size, stride;
  GstClockTimeDiff age; /* how long ago the kernel received it */
} SditsMessage;

typedef struct {
  GstElement *element;
  GArray *senders;    /* of SditsAddress, where the kernel does not filter them */
  gboolean including; /* they are the only ones to take, and not the ones to refuse */

  /* Under the element's object lock. */
  int fd;
  gboolean gro;
  gint granted;
  guint64 received, bytes, refused, drops;
  guint32 dropped_messages;
  gdouble datagrams_in_message; /* a running mean; 0 before the first */
  guint messages;               /* how many it is over */
} SditsListener;

void sdits_listener_init(SditsListener *self, GstElement *element);

/* Goes by the element's properties, and posts an error if it fails. */
gboolean sdits_listener_open(SditsListener *self);
void sdits_listener_close(SditsListener *self);

/* Reads what has come, a message into each place, and returns how many that was. */
guint sdits_listener_read(SditsListener *self, struct iovec places[SDITS_MESSAGES],
                          SditsMessage messages[SDITS_MESSAGES]);

/* Whether the socket's buffer is far from full, so that reading can wait. */
gboolean sdits_listener_has_room(SditsListener *self);

GstStructure *sdits_listener_stats(SditsListener *self);

/* st2022sink's socket: sends datagrams, and counts those that do not leave the machine. */
#pragma once

#include <sys/uio.h>

#include "carrier.h"

#define SDITS_MAX_BURST 64 /* the segments that UDP GSO takes */

typedef struct {
  GstElement *element;
  int fd;
  SditsAddress destination;
  SditsCarrier carrier;
  gboolean blocked, warned;
  gint64 congested_until; /* monotonic µs */

  /* Under the element's object lock. */
  gboolean gso;
  gint granted;
  guint64 sent, bytes, failed;
} SditsTransmitter;

/* Goes by the element's properties, and posts an error if it fails. */
gboolean sdits_transmitter_open(SditsTransmitter *self, GstElement *element);
void sdits_transmitter_close(SditsTransmitter *self);

/* A path that is down or blocked loses its datagrams, and holds up nothing else. */
void sdits_transmitter_send(SditsTransmitter *self, struct iovec *datagrams, guint count);

/* Needs the object lock. */
void sdits_transmitter_add_stats(const SditsTransmitter *self, GstStructure *stats);

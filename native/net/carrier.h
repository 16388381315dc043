/* Whether the interface that datagrams leave by has its link. Without one, the kernel throws them
 * away and tells the sender nothing. */
#pragma once

#include "net.h"

typedef struct {
  int netlink;
  SditsAddress from, to; /* `from` has no size if any address will do */
  guint interface;       /* 0 if the route decides */
  gint64 next_look;      /* monotonic µs */
  gboolean lost;
} SditsCarrier;

void sdits_carrier_open(SditsCarrier *self, const SditsAddress *from, const SditsAddress *to,
                        guint interface);
void sdits_carrier_close(SditsCarrier *self);

/* Cheap enough to ask for each burst. FALSE where it cannot be told. */
gboolean sdits_carrier_is_lost(SditsCarrier *self);

/* Writing records for the worker, and reading its own. */
#pragma once

#include "arena.h"
#include "protocol.h"

typedef struct {
  SditsArena *arena;
  gsize address;
  guint count;
  gsize text_size;
} SditsMailbox;

/* An empty mailbox, but for the loans that are due back. */
SditsMailbox sdits_mailbox_open(SditsArena *arena, gsize address);

/* Whether to start on another item. Past this there is still room to finish one. */
gboolean sdits_mailbox_has_room(const SditsMailbox *self);

void sdits_mailbox_add(SditsMailbox *self, SditsRecord record);

/* Takes the structure. */
void sdits_mailbox_add_text(SditsMailbox *self, SditsKind kind, guint pad, GstStructure *text);

GstStructure *sdits_record_parse_text(const SditsRecord *record, SditsArena *arena);

gdouble sdits_time_to_record(GstClockTime time);
GstClockTime sdits_time_from_record(gdouble time);

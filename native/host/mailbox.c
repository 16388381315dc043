#include "mailbox.h"

#include <math.h>
#include <string.h>

#define CAPACITY (SDITS_MAILBOX_HALF / sizeof(SditsRecord))

SditsMailbox sdits_mailbox_open(SditsArena *arena, gsize address) {
  SditsMailbox self = {.arena = arena, .address = address};
  guint loan;
  while (self.count < CAPACITY / 4 && sdits_arena_pop_returned(arena, &loan))
    sdits_mailbox_add(&self, (SditsRecord){.kind = SDITS_RETURN, .loan = loan});
  return self;
}

gboolean sdits_mailbox_has_room(const SditsMailbox *self) {
  return self->count < CAPACITY / 2 && self->text_size < SDITS_MAILBOX_HALF / 2;
}

void sdits_mailbox_add(SditsMailbox *self, SditsRecord record) {
  g_return_if_fail(self->count < CAPACITY);
  SditsRecord *records = (SditsRecord *)sdits_arena_at(self->arena, self->address);
  records[self->count++] = record;
}

void sdits_mailbox_add_text(SditsMailbox *self, SditsKind kind, guint pad, GstStructure *text) {
  g_autofree gchar *string = gst_structure_to_string(text);
  gst_structure_free(text);

  gsize size = strlen(string);
  g_return_if_fail(self->text_size + size <= SDITS_MAILBOX_HALF);
  gsize address = self->address + SDITS_MAILBOX_HALF + self->text_size;
  memcpy(sdits_arena_at(self->arena, address), string, size);
  self->text_size += size;
  sdits_mailbox_add(self,
                    (SditsRecord){.kind = kind, .pad = pad, .address = address, .size = size});
}

GstStructure *sdits_record_parse_text(const SditsRecord *record, SditsArena *arena) {
  g_autofree gchar *string =
      g_strndup((const gchar *)sdits_arena_at(arena, record->address), record->size);
  return gst_structure_new_from_string(string);
}

gdouble sdits_time_to_record(GstClockTime time) {
  return GST_CLOCK_TIME_IS_VALID(time) ? (gdouble)time : NAN;
}

GstClockTime sdits_time_from_record(gdouble time) {
  return isfinite(time) ? (GstClockTime)(MAX(time, 0) + 0.5) : GST_CLOCK_TIME_NONE;
}

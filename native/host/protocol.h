/* What the host and its worker agree on. src/host/channel.ts is the other half.
 *
 * They share one memory file and take turns: a side fills its mailbox with records, then writes
 * their number to a socket. Addresses count from the start of the worker's slot in the file.
 */
#pragma once

#include <glib.h>

#define MIB (1024u * 1024u)

#define SDITS_INBOX (1 * MIB)    /* a batch for the worker */
#define SDITS_OUTBOX (5 * MIB)   /* what the worker made of it */
#define SDITS_REPLY (9 * MIB)    /* the host's reply to an outbox that does not end in DONE */
#define SDITS_TICK (13 * MIB)    /* an SditsTick */
#define SDITS_INPUT (16 * MIB)   /* input buffers; the host allocates here */
#define SDITS_WINDOW (640 * MIB) /* more of the same, or a part of a neighbour's arena */
#define SDITS_HEAP (896 * MIB)   /* output buffers and state; the worker allocates here */
#define SDITS_END (2047 * MIB)

/* A mailbox holds records in its first half and their text in its second. */
#define SDITS_MAILBOX_HALF (2 * MIB)

/* A socket for each direction. On a single one, reading would wake the side that waits to read. */
#define SDITS_TO_WORKER_FD 3
#define SDITS_FROM_WORKER_FD 4
#define SDITS_MEMORY_FD 5

typedef enum {
  SDITS_CONTROL, /* a GstStructure as text */
  SDITS_META,    /* the same, describing a meta of the next BUFFER */
  SDITS_BUFFER,  /* with a `stride`, a run of that size; going out, each lasts `duration` */
  SDITS_GAP,
  SDITS_RETURN, /* the other side's `loan` is no longer in use */
  SDITS_PAUSE,  /* hold a sink pad's input back if `flags`, else let it come again */
  SDITS_DONE,   /* closes a batch: wake me at `time`, gather input for up to `duration` */
} SditsKind;

/* All doubles, which JavaScript reads without allocating. Times are in ns; NaN means none. */
typedef struct {
  gdouble kind, pad, address, size, stride, time, duration, flags, loan;
} SditsRecord;

/* What holds for the whole of a turn. */
typedef struct {
  gdouble now;
  gdouble lead;    /* of running time over `now` */
  gdouble latency; /* upstream's */
  gdouble live, playing, own_clock, log_level;
  gdouble input_size; /* in bytes if upstream can seek, else -1 */
  gdouble window;     /* the offset in the file of what lies at SDITS_WINDOW */
  gdouble loan;       /* of the batch's memory */
  gdouble base_time;
} SditsTick;

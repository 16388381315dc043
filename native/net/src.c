/* st2022src: receives datagrams, many to a system call, and gives them as buffer lists.
 *
 *   gst-launch-1.0 st2022src port=5000 ! rdd37demux ! videoconvert ! autovideosink
 */
#include <errno.h>
#include <gst/base/gstpushsrc.h>
#include <poll.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "../runs.h"
#include "listener.h"

/* A message this large goes on in the memory that it was received in. */
#define LARGE_MESSAGE (16 * 1024)

/* Rooms are renewed after this many reads. One taken during a backlog lies far up in the
 * allocator's memory, and would keep that from shrinking. */
#define RENEWAL 1024

#define LONGEST_RUN (256 * 1024)

/* The datagrams of a run share a time, so none is dated wrongly by more than this. */
#define RUN_SPAN ((GstClockTimeDiff)(100 * GST_USECOND))

/* In µs: the time between reads unless downstream says that it can wait, and how often it is asked.
 */
#define SHORT_INTERVAL 250
#define ASKING_INTERVAL (100 * 1000)

/* Between two reads, the socket's buffer must have room for this many bytes a µs: 40 Gbit/s. */
#define FASTEST 5000

/* In bytes: a receiver that has more than this to read is behind. */
#define BACKLOG (8 << 20)

#define PROP_STATS 1

G_DECLARE_FINAL_TYPE(GstSt2022Src, sdits_udp_src, SDITS, UDP_SRC, GstPushSrc)

struct _GstSt2022Src {
  GstPushSrc parent;
  SditsListener listener;
  int interrupt;
  GstMemory *rooms[SDITS_MESSAGES]; /* where messages are received */
  struct iovec places[SDITS_MESSAGES];
  guint reads;
  GstAllocator *allocator;
  GstBufferList *others; /* the rest of the last batch */
  guint64 timeout;
  GstClockTime last_time;
  gint64 interval, next_read, next_asking; /* µs */
  gsize unasked;                           /* bytes read since the receiver was last asked */
  gboolean chooses_interval;
  gboolean dense; /* datagrams come closer together than the interval */
};

G_DEFINE_TYPE(GstSt2022Src, sdits_udp_src, GST_TYPE_PUSH_SRC)

static gboolean start(GstBaseSrc *base) {
  GstSt2022Src *self = SDITS_UDP_SRC(base);
  g_object_get(self, "timeout", &self->timeout, NULL);
  self->interval = sdits_int_property(self, "batch-interval");
  self->chooses_interval = self->interval < 0;
  self->next_asking = 0;
  self->last_time = 0;
  return sdits_listener_open(&self->listener);
}

static void free_rooms(GstSt2022Src *self) {
  for (guint i = 0; i < SDITS_MESSAGES; i++) g_clear_pointer(&self->rooms[i], gst_memory_unref);
}

static gboolean stop(GstBaseSrc *base) {
  GstSt2022Src *self = SDITS_UDP_SRC(base);
  free_rooms(self);
  gst_clear_buffer_list(&self->others);
  gst_clear_object(&self->allocator);
  sdits_listener_close(&self->listener);
  return TRUE;
}

static gboolean unlock(GstBaseSrc *base) {
  return eventfd_write(SDITS_UDP_SRC(base)->interrupt, 1) == 0;
}

static gboolean unlock_stop(GstBaseSrc *base) {
  eventfd_read(SDITS_UDP_SRC(base)->interrupt, &(eventfd_t){0});
  return TRUE;
}

/* FALSE if it was interrupted. */
static gboolean wait_for_data(GstSt2022Src *self) {
  struct pollfd fds[] = {{self->listener.fd, POLLIN, 0}, {self->interrupt, POLLIN, 0}};
  int timeout = self->timeout ? (int)CLAMP(self->timeout / GST_MSECOND, 1, G_MAXINT) : -1;
  while (TEMP_FAILURE_RETRY(poll(fds, G_N_ELEMENTS(fds), timeout)) == 0) {
    GstStructure *message =
        gst_structure_new("GstUDPSrcTimeout", "timeout", G_TYPE_UINT64, self->timeout, NULL);
    gst_element_post_message(GST_ELEMENT(self), gst_message_new_element(GST_OBJECT(self), message));
  }
  return fds[1].revents == 0;
}

/* A receiver that lets its input gather gains nothing from being given it more often. Returns how
 * many bytes it has yet to read. */
static guint64 ask_receiver(GstSt2022Src *self) {
  self->next_asking = g_get_monotonic_time() + ASKING_INTERVAL;
  self->unasked = 0;

  gint gather = 0, most = self->chooses_interval ? self->listener.granted / FASTEST : 0;
  guint64 queued = 0;
  g_autoptr(GstQuery) query = gst_query_new_custom(
      GST_QUERY_CUSTOM, gst_structure_new("sdits-gather", "most", G_TYPE_INT, most, NULL));
  if (gst_pad_peer_query(GST_BASE_SRC_PAD(self), query))
    gst_structure_get(gst_query_get_structure(query), "microseconds", G_TYPE_INT, &gather, "queued",
                      G_TYPE_UINT64, &queued, NULL);
  if (self->chooses_interval) self->interval = MAX(SHORT_INTERVAL, gather);
  return queued;
}

/* While the receiver is behind, datagrams stay in the socket as long as that has room. Moving them
 * would take new pages, which can come slower than the stream, so that the backlog feeds itself. */
static void wait_for_receiver(GstSt2022Src *self) {
  if (self->unasked < BACKLOG / 8 && g_get_monotonic_time() < self->next_asking) return;
  struct pollfd interrupt = {self->interrupt, POLLIN, 0};
  while (ask_receiver(self) > BACKLOG && sdits_listener_has_room(&self->listener) &&
         poll(&interrupt, 1, 1) == 0) {
  }
}

/* Waking costs more than reading a datagram does, so it is done once for each batch: by the clock
 * while they keep coming, otherwise by the socket. */
static gboolean wait_for_batch(GstSt2022Src *self) {
  wait_for_receiver(self);
  if (!self->dense) {
    if (!wait_for_data(self)) return FALSE;
    self->dense = g_get_monotonic_time() < self->next_read + self->interval;
    return TRUE;
  }
  gint64 rest = self->next_read - g_get_monotonic_time();
  if (rest > 0) g_usleep(rest);
  return TRUE;
}

/* In downstream's memory if it has offered any. Either kind stays where it is when unmapped. */
static gpointer open_room(GstSt2022Src *self, guint index) {
  self->rooms[index] = gst_allocator_alloc(self->allocator, SDITS_MESSAGE_SIZE, NULL);
  GstMapInfo map;
  if (!gst_memory_map(self->rooms[index], &map, GST_MAP_WRITE)) return NULL;
  gst_memory_unmap(self->rooms[index], &map);
  return map.data;
}

/* Makes a run of as many messages from `*next` on as fit together, and moves `*next` past them. */
static GstBuffer *take_run(GstSt2022Src *self, const SditsMessage *messages, guint count,
                           guint *next) {
  guint first = (*next)++;
  gsize stride = messages[first].stride, size = messages[first].size;
  if (size == 0) return NULL;

  GstBuffer *run;
  if (size >= LARGE_MESSAGE) {
    run = gst_buffer_new();
    gst_buffer_append_memory(run, g_steal_pointer(&self->rooms[first]));
    gst_buffer_set_size(run, size);
  } else {
    for (; *next < count && size % stride == 0 && messages[*next].size < LARGE_MESSAGE &&
           size < LONGEST_RUN && messages[*next].stride == stride &&
           messages[first].age - messages[*next].age < RUN_SPAN;
         ++*next)
      size += messages[*next].size;
    run = gst_buffer_new_allocate(self->allocator, size, NULL);
    GstMapInfo map;
    if (gst_buffer_map(run, &map, GST_MAP_WRITE)) {
      for (gsize i = first, at = 0; i < *next; at += messages[i++].size)
        memcpy(map.data + at, self->places[i].iov_base, messages[i].size);
      gst_buffer_unmap(run, &map);
    }
  }
  sdits_run_set_stride(run, stride);
  return run;
}

static GstBufferList *read_batch(GstSt2022Src *self) {
  if (++self->reads % RENEWAL == 0) free_rooms(self);
  for (guint i = 0; i < SDITS_MESSAGES; i++)
    if (!self->rooms[i]) self->places[i] = (struct iovec){open_room(self, i), SDITS_MESSAGE_SIZE};

  SditsMessage messages[SDITS_MESSAGES];
  guint count = sdits_listener_read(&self->listener, self->places, messages);
  self->next_read =
      count == SDITS_MESSAGES ? 0 : sdits_next_beat(g_get_monotonic_time(), self->interval);

  GstBufferList *list = gst_buffer_list_new();
  GstClockTime now = gst_element_get_current_running_time(GST_ELEMENT(self));
  gboolean whole = sdits_peer_takes_runs(GST_BASE_SRC_PAD(self));
  for (guint next = 0; next < count;) {
    GstClockTimeDiff age = MAX(0, messages[next].age);
    GstBuffer *run = take_run(self, messages, count, &next);
    if (!run) continue;
    self->unasked += gst_buffer_get_size(run);
    /* The kernel dates by the time of day, which may step. */
    if (GST_CLOCK_TIME_IS_VALID(now))
      run->pts = run->dts = self->last_time =
          now - MIN(age, MAX(0, GST_CLOCK_DIFF(self->last_time, now)));
    if (whole)
      gst_buffer_list_insert(list, -1, run);
    else
      sdits_run_split(run, list);
  }
  return list;
}

/* Returns a batch's first buffer, and pushes the others at the next call. Given a whole list, the
 * base class of 1.22 unrefs NULL if the element is stopped at that moment. */
static GstFlowReturn create(GstPushSrc *base, GstBuffer **first) {
  GstSt2022Src *self = SDITS_UDP_SRC(base);
  if (self->others) {
    GstFlowReturn flow = gst_pad_push_list(GST_BASE_SRC_PAD(self), g_steal_pointer(&self->others));
    if (flow != GST_FLOW_OK) return flow;
  }

  for (;;) {
    if (!wait_for_batch(self)) return GST_FLOW_FLUSHING;
    g_autoptr(GstBufferList) list = read_batch(self);
    if (gst_buffer_list_length(list) == 0) {
      self->dense = FALSE;
      continue;
    }
    *first = gst_buffer_ref(gst_buffer_list_get(list, 0));
    gst_buffer_list_remove(list, 0, 1);
    if (gst_buffer_list_length(list) > 0) self->others = g_steal_pointer(&list);
    return GST_FLOW_OK;
  }
}

static GstCaps *get_caps(GstBaseSrc *base, GstCaps *filter) {
  return sdits_caps_property(base, filter);
}

/* The base class asks for downstream's allocator only when it has caps to set. */
static gboolean negotiate(GstBaseSrc *base) {
  g_autoptr(GstQuery) query = gst_query_new_allocation(NULL, FALSE);
  GstSt2022Src *self = SDITS_UDP_SRC(base);
  free_rooms(self);
  gst_clear_object(&self->allocator);
  if (sdits_peer_takes_runs(base->srcpad) && gst_pad_peer_query(base->srcpad, query) &&
      gst_query_get_n_allocation_params(query) > 0)
    gst_query_parse_nth_allocation_param(query, 0, &self->allocator, NULL);
  return GST_BASE_SRC_CLASS(sdits_udp_src_parent_class)->negotiate(base);
}

static void get_property(GObject *object, guint id, GValue *value, GParamSpec *spec) {
  GstSt2022Src *self = SDITS_UDP_SRC(object);
  if (id != PROP_STATS) {
    sdits_load_property(object, value, spec);
    return;
  }

  g_value_take_boxed(value, sdits_listener_stats(&self->listener));
}

static void finalize(GObject *object) {
  close(SDITS_UDP_SRC(object)->interrupt);
  G_OBJECT_CLASS(sdits_udp_src_parent_class)->finalize(object);
}

static void sdits_udp_src_init(GstSt2022Src *self) {
  sdits_listener_init(&self->listener, GST_ELEMENT(self));
  self->interrupt = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
  gst_base_src_set_live(GST_BASE_SRC(self), TRUE);
  gst_base_src_set_format(GST_BASE_SRC(self), GST_FORMAT_TIME);
}

static void sdits_udp_src_class_init(GstSt2022SrcClass *klass) {
  GObjectClass *object = G_OBJECT_CLASS(klass);
  object->set_property = sdits_store_property;
  object->get_property = get_property;
  object->finalize = finalize;

  const GParamFlags flags = SDITS_NET_PROPERTY;
  GParamSpec *specs[] = {
      g_param_spec_boxed("stats", NULL, "Counters since the last start", GST_TYPE_STRUCTURE,
                         G_PARAM_READABLE),
      g_param_spec_string("address", NULL,
                          "Address or multicast group to listen on (0.0.0.0 = all)",
                          SDITS_DEFAULT_HOST, flags),
      g_param_spec_int("port", NULL, "Port to listen on (0 = any, to be read back)", 0, 65535,
                       SDITS_DEFAULT_PORT, flags),
      g_param_spec_string("multicast-iface", NULL,
                          "Interface to join the group on, by name or address", NULL, flags),
      g_param_spec_string("multicast-source", NULL,
                          "Senders to take (+a+b) or to refuse (-a-b), for unicast too", NULL,
                          flags),
      g_param_spec_boolean("reuse", NULL, "Share a unicast port; multicast ports always are", FALSE,
                           flags),
      g_param_spec_int("buffer-size", NULL,
                       "Kernel receive buffer in bytes (0 = the system's default)", 0, G_MAXINT / 2,
                       128 << 20, flags),
      g_param_spec_boxed("caps", NULL, "Caps of the datagrams", GST_TYPE_CAPS, flags),
      g_param_spec_uint64("timeout", NULL,
                          "Post GstUDPSrcTimeout after this many ns of silence (0 = never)", 0,
                          G_MAXUINT64, 0, flags),
      g_param_spec_int("batch-interval", NULL,
                       "Time between reads of a dense stream, in µs (-1 = as downstream allows)",
                       -1, 100000, -1, flags),
      g_param_spec_boolean("gro", NULL, "Use UDP receive offload where it works", TRUE, flags),
  };
  for (guint i = 0; i < G_N_ELEMENTS(specs); i++)
    g_object_class_install_property(object, PROP_STATS + i, specs[i]);

  static GstStaticPadTemplate pad =
      GST_STATIC_PAD_TEMPLATE("src", GST_PAD_SRC, GST_PAD_ALWAYS, GST_STATIC_CAPS_ANY);
  gst_element_class_add_static_pad_template(GST_ELEMENT_CLASS(klass), &pad);
  gst_element_class_set_static_metadata(GST_ELEMENT_CLASS(klass), "SMPTE ST 2022 UDP receiver",
                                        "Source/Network", "Receives datagrams in batches",
                                        "The gst-sdi-ts authors");

  GstBaseSrcClass *base = GST_BASE_SRC_CLASS(klass);
  base->start = start;
  base->stop = stop;
  base->unlock = unlock;
  base->unlock_stop = unlock_stop;
  base->get_caps = get_caps;
  base->negotiate = negotiate;
  GST_PUSH_SRC_CLASS(klass)->create = create;
}

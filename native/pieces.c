#include "pieces.h"

#include "runs.h"

/* A read-only part of other memory. Unlike what gst_memory_share() gives, it can be moved. */
typedef struct {
  GstMemory memory;
  GstMemory *whole;
  guint8 *data;  /* of the whole */
  gboolean kept; /* by downstream, past the push: only then does it hold a reference to the whole */
} Piece;

G_DECLARE_FINAL_TYPE(SditsPieces, sdits_pieces, SDITS, PIECES, GstAllocator)

struct _SditsPieces {
  GstAllocator parent;
};

G_DEFINE_TYPE(SditsPieces, sdits_pieces, GST_TYPE_ALLOCATOR)

static gpointer map(GstMemory *memory, gsize maxsize, GstMapFlags flags) {
  return ((Piece *)memory)->data;
}

static void unmap(GstMemory *memory) {}

static GstMemory *share(GstMemory *memory, gssize offset, gssize size) {
  return gst_memory_share(((Piece *)memory)->whole, memory->offset + offset,
                          size < 0 ? (gssize)memory->size - offset : size);
}

static void free_piece(GstAllocator *allocator, GstMemory *memory) {
  Piece *piece = (Piece *)memory;
  if (piece->kept) gst_memory_unref(piece->whole);
  g_free(piece);
}

static void sdits_pieces_init(SditsPieces *self) {
  GstAllocator *allocator = GST_ALLOCATOR(self);
  allocator->mem_type = "SditsPiece";
  allocator->mem_map = map;
  allocator->mem_unmap = unmap;
  allocator->mem_share = share;
  GST_OBJECT_FLAG_SET(self, GST_ALLOCATOR_FLAG_CUSTOM_ALLOC | GST_OBJECT_FLAG_MAY_BE_LEAKED);
}

static void sdits_pieces_class_init(SditsPiecesClass *klass) {
  GST_ALLOCATOR_CLASS(klass)->free = free_piece;
}

static GstBuffer *spare_new(void) {
  static GstAllocator *allocator;
  if (g_once_init_enter(&allocator))
    g_once_init_leave(&allocator, gst_object_ref_sink(g_object_new(sdits_pieces_get_type(), NULL)));

  Piece *piece = g_new0(Piece, 1);
  gst_memory_init(&piece->memory, GST_MEMORY_FLAG_READONLY, allocator, NULL, 0, 0, 0, 0);
  GstBuffer *buffer = gst_buffer_new();
  gst_buffer_append_memory(buffer, &piece->memory);
  return buffer;
}

static Piece *piece_of(GstBuffer *buffer) { return (Piece *)gst_buffer_peek_memory(buffer, 0); }

static gboolean is_shared(gpointer object) { return GST_MINI_OBJECT_REFCOUNT_VALUE(object) > 1; }

static void leave_to_downstream(Piece *piece) {
  gst_memory_ref(piece->whole);
  piece->kept = TRUE;
}

/* Takes the list, and returns what can be used again: NULL if downstream has kept it all. */
static GstBufferList *take_back(GstBufferList *list) {
  gboolean whole_list = is_shared(list);
  for (guint i = gst_buffer_list_length(list); i-- > 0;) {
    GstBuffer *buffer = gst_buffer_list_get(list, i);
    Piece *piece = piece_of(buffer);
    if (!whole_list && !is_shared(buffer) && !is_shared(piece)) continue;
    leave_to_downstream(piece);
    if (!whole_list) gst_buffer_list_remove(list, i, 1);
  }
  if (whole_list) gst_clear_buffer_list(&list);
  return list;
}

G_DEFINE_QUARK(sdits_spares, spares)

/* The pad's list from the last time, made this long. */
static GstBufferList *take_spares(GstPad *pad, guint count) {
  GstBufferList *list = g_object_steal_qdata(G_OBJECT(pad), spares_quark());
  if (!list) list = gst_buffer_list_new_sized(count);
  guint length = gst_buffer_list_length(list);
  if (length > count) gst_buffer_list_remove(list, count, length - count);
  for (; length < count; length++) gst_buffer_list_add(list, spare_new());
  return list;
}

/* Pushes the datagrams from `first` up to `end`, of the run's `count`. */
static GstFlowReturn push_list(GstPad *pad, GstBuffer *run, const GstMapInfo *whole, guint first,
                               guint end, guint count) {
  gsize stride = sdits_run_get_stride(run);
  GstBufferList *list = take_spares(pad, end - first);
  for (guint i = first; i < end; i++) {
    GstBuffer *buffer = gst_buffer_list_get(list, i - first);
    Piece *piece = piece_of(buffer);
    piece->whole = whole->memory;
    piece->data = whole->data;
    piece->memory.maxsize = whole->size;
    piece->memory.offset = i * stride;
    piece->memory.size = MIN(stride, whole->size - i * stride);
    sdits_run_stamp(run, i, count, buffer);
    if (i + 1 == end) GST_BUFFER_FLAG_UNSET(buffer, SDITS_BUFFER_FLAG_MORE);
  }

  /* While this holds the list too, neither it nor its buffers are writable. */
  GstFlowReturn flow = gst_pad_push_list(pad, gst_buffer_list_ref(list));
  g_object_set_qdata_full(G_OBJECT(pad), spares_quark(), take_back(list),
                          (GDestroyNotify)gst_mini_object_unref);
  return flow;
}

GstFlowReturn sdits_push_pieces(GstPad *pad, GstBuffer *run) {
  g_autoptr(GstBuffer) owned = run;
  GstMapInfo whole; /* system memory, which stays where it is when unmapped */
  if (!gst_buffer_map(run, &whole, GST_MAP_READ)) return GST_FLOW_ERROR;

  gsize stride = sdits_run_get_stride(run);
  guint64 count = (whole.size + stride - 1) / stride;
  guint lists = sdits_count_bursts(count, run->duration, count);
  GstFlowReturn flow = GST_FLOW_OK;
  for (guint n = 0; n < lists && flow == GST_FLOW_OK; n++)
    flow = push_list(pad, run, &whole, count * n / lists, count * (n + 1) / lists, count);
  gst_buffer_unmap(run, &whole);
  return flow;
}

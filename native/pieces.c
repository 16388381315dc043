#include "pieces.h"

#include "runs.h"

/* A read-only part of other memory. Unlike what gst_memory_share() gives, it can be moved. */
typedef struct {
  GstMemory memory;
  GstMemory *whole; /* NULL while it is spare */
  guint8 *data;     /* of the whole */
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
  g_clear_pointer(&((Piece *)memory)->whole, gst_memory_unref);
  g_free(memory);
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

/* Those that downstream has kept are left to it. */
static void take_back(GPtrArray *spares, guint count) {
  while (count-- > 0) {
    GstBuffer *buffer = spares->pdata[count];
    Piece *piece = piece_of(buffer);
    if (GST_MINI_OBJECT_REFCOUNT_VALUE(buffer) == 1 && GST_MINI_OBJECT_REFCOUNT_VALUE(piece) == 1)
      g_clear_pointer(&piece->whole, gst_memory_unref);
    else
      g_ptr_array_remove_index_fast(spares, count);
  }
}

G_DEFINE_QUARK(sdits_spares, spares)

static GPtrArray *spares_of(GstPad *pad) {
  GPtrArray *spares = g_object_get_qdata(G_OBJECT(pad), spares_quark());
  if (spares) return spares;
  spares = g_ptr_array_new_with_free_func((GDestroyNotify)gst_buffer_unref);
  g_object_set_qdata_full(G_OBJECT(pad), spares_quark(), spares, (GDestroyNotify)g_ptr_array_unref);
  return spares;
}

GstFlowReturn sdits_push_pieces(GstPad *pad, GstBuffer *run) {
  GPtrArray *spares = spares_of(pad);
  g_autoptr(GstBuffer) owned = run;
  GstMapInfo whole; /* system memory, which stays where it is when unmapped */
  if (!gst_buffer_map(run, &whole, GST_MAP_READ)) return GST_FLOW_ERROR;

  gsize stride = sdits_run_get_stride(run);
  guint count = (whole.size + stride - 1) / stride;
  while (spares->len < count) g_ptr_array_add(spares, spare_new());

  GstBufferList *list = gst_buffer_list_new_sized(count);
  for (guint i = 0; i < count; i++) {
    GstBuffer *buffer = spares->pdata[i];
    Piece *piece = piece_of(buffer);
    piece->whole = gst_memory_ref(whole.memory);
    piece->data = whole.data;
    piece->memory.maxsize = whole.size;
    piece->memory.offset = i * stride;
    piece->memory.size = MIN(stride, whole.size - i * stride);
    sdits_run_stamp(run, i, count, buffer);
    gst_buffer_list_add(list, gst_buffer_ref(buffer));
  }
  gst_buffer_unmap(run, &whole);

  GstFlowReturn flow = gst_pad_push_list(pad, list);
  take_back(spares, count);
  return flow;
}

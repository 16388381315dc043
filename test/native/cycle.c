/* cycle COUNT PIPELINE: plays a pipeline again and again, every other time stopping it in full
 * flow, and prints what the process holds after the first few cycles and after the last. */
#include <gst/gst.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>

static guint count_entries(const gchar *path) {
  g_autoptr(GDir) dir = g_dir_open(path, 0, NULL);
  guint count = 0;
  while (g_dir_read_name(dir)) count++;
  return count;
}

static void report(void) {
  g_autofree gchar *maps = NULL, *status = NULL;
  g_file_get_contents("/proc/self/maps", &maps, NULL, NULL);
  g_file_get_contents("/proc/self/status", &status, NULL, NULL);
  printf("{\"descriptors\":%u,\"children\":%d,\"arenas\":%d,\"residentKiB\":%ld}\n",
         count_entries("/proc/self/fd"), waitpid(-1, NULL, WNOHANG) != -1,
         strstr(maps, "memfd:sdits") != NULL, atol(strstr(status, "VmRSS:") + 6));
}

static gboolean play(const gchar *description, GstMessageType until) {
  g_autoptr(GstElement) pipeline = gst_parse_launch(description, NULL);
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  g_autoptr(GstMessage) message =
      gst_bus_timed_pop_filtered(bus, 30 * GST_SECOND, until | GST_MESSAGE_ERROR);
  if (!message || GST_MESSAGE_TYPE(message) != until) {
    gst_printerrln("Expected %s, got %" GST_PTR_FORMAT, gst_message_type_get_name(until), message);
    return FALSE;
  }
  gst_clear_message(&message);
  gst_element_set_state(pipeline, GST_STATE_NULL);

  /* GstBin finishes a state change from a thread pool, which may still hold the pipeline. */
  while (GST_OBJECT_REFCOUNT_VALUE(pipeline) > 1) g_usleep(1000);
  return TRUE;
}

int main(int argc, char **argv) {
  gst_init(&argc, &argv);
  int count = atoi(argv[1]);
  for (int n = 1; n <= count; n++) {
    if (!play(argv[2], n % 2 ? GST_MESSAGE_EOS : GST_MESSAGE_ASYNC_DONE)) return 1;
    if (n == count / 4 || n == count) report();
  }
  gst_deinit();
  return 0;
}

/* The benchmarks' source and sink, which cost next to nothing themselves. */
#pragma once

#include <gst/gst.h>
#include <stdio.h>

GType loop_src_get_type(void);
GType check_sink_get_type(void);

/* Both elements have one property, `with`, a structure of options. */
void bench_class_init(GstElementClass *klass, GstPadDirection direction, const gchar *description);
const GstStructure *bench_options(gpointer element);
gint bench_int(gpointer element, const gchar *option);

/* The file named by `log`, if any. It gets a line for each buffer: bytes so far, monotonic µs. */
FILE *bench_open_log(gpointer element);
void bench_log(FILE *log, guint64 bytes);

/* In µs. */
gint64 bench_read_clock(clockid_t clock);

/* The CPU time, in µs, of this process and its workers. */
gint64 bench_cpu(void);

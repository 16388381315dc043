#include "worker.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "protocol.h"

struct SditsWorker {
  GPid pid; /* not reaped before sdits_worker_free(), so it cannot come to mean another process */
  int to, from; /* sockets */
  int core;     /* that it was last moved to */
  gboolean answers;
};

/* In a session of its own, the worker does not get the terminal's Ctrl-C, and can drain. */
static void leave_terminal(gpointer unused) { setsid(); }

static GStrv worker_environment(void) {
  static const gchar *const for_the_application[] = {"NODE_OPTIONS", "NODE_CHANNEL_FD",
                                                     "NODE_UNIQUE_ID", "NODE_V8_COVERAGE",
                                                     "NODE_EXTRA_CA_CERTS"};
  GStrv environment = g_get_environ();
  for (gsize i = 0; i < G_N_ELEMENTS(for_the_application); i++)
    environment = g_environ_unsetenv(environment, for_the_application[i]);
  return environment;
}

static gboolean open_sockets(int pair[2], GError **error) {
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) == 0) return TRUE;
  g_set_error(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_FAILED,
              "Cannot open a socket to the worker: %s.", g_strerror(errno));
  return FALSE;
}

SditsWorker *sdits_worker_spawn(const gchar *node, GStrv arguments, const SditsSlot *slot,
                                GError **error) {
  const gchar *chosen = g_getenv("SDI_TS_NODE");
  if (chosen && *chosen) node = chosen;

  int to[2], from[2];
  if (!open_sockets(to, error)) return NULL;
  if (!open_sockets(from, error)) {
    close(to[0]);
    close(to[1]);
    return NULL;
  }

  g_autoptr(GStrvBuilder) builder = g_strv_builder_new();
  g_strv_builder_add(builder, node);
  g_strv_builder_addv(builder, (const gchar **)arguments);
  g_autofree gchar *offset = g_strdup_printf("%" G_GUINT64_FORMAT, slot->offset);
  g_strv_builder_add(builder, offset);
  g_auto(GStrv) argv = g_strv_builder_end(builder);
  g_auto(GStrv) environment = worker_environment();

  /* Standard output may be carrying a stream, so whatever the worker prints goes to stderr. GLib
   * closes the descriptor that it is given for that, so it gets a copy. */
  int printing = fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, SDITS_MEMORY_FD + 1);
  const int ours[] = {to[1], from[1], slot->fd};
  const int theirs[] = {SDITS_TO_WORKER_FD, SDITS_FROM_WORKER_FD, SDITS_MEMORY_FD};
  g_autoptr(GError) cause = NULL;
  GPid pid;
  gboolean started = g_spawn_async_with_pipes_and_fds(
      NULL, (const gchar *const *)argv, (const gchar *const *)environment,
      G_SPAWN_SEARCH_PATH | G_SPAWN_DO_NOT_REAP_CHILD | G_SPAWN_CLOEXEC_PIPES, leave_terminal, NULL,
      -1, printing, -1, ours, theirs, G_N_ELEMENTS(ours), &pid, NULL, NULL, NULL, &cause);
  close(to[1]);
  close(from[1]);
  close(printing);

  if (!started) {
    close(to[0]);
    close(from[0]);
    g_set_error(error, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_NOT_FOUND,
                "Cannot run `%s`: %s. Put Node.js 20 or later on PATH, or set SDI_TS_NODE to its "
                "executable.",
                node, cause->message);
    return NULL;
  }

  SditsWorker *self = g_new(SditsWorker, 1);
  *self = (SditsWorker){pid, to[0], from[0], -1, FALSE};
  return self;
}

/* The caller and the worker never run at once, so they share the core that the scheduler has given
 * the caller: its cache holds the input, and no idle core has to be woken for each turn. Returns
 * whether the caller is now held there, and if so the cores that it may otherwise use. */
static gboolean share_core(SditsWorker *self, cpu_set_t *allowed) {
  int core = sched_getcpu();
  if (core < 0 || sched_getaffinity(0, sizeof *allowed, allowed) != 0) return FALSE;

  cpu_set_t one;
  CPU_ZERO(&one);
  CPU_SET(core, &one);
  if (core != self->core) sched_setaffinity(self->pid, sizeof one, &one);
  self->core = core;
  return sched_setaffinity(0, sizeof one, &one) == 0;
}

gboolean sdits_worker_exchange(SditsWorker *self, guint32 *count) {
  /* Threads inherit a core, so Node must have started its own, and answered, before it is moved. */
  cpu_set_t allowed;
  gboolean held = self->answers && share_core(self, &allowed);

  const ssize_t size = sizeof *count;
  self->answers = TEMP_FAILURE_RETRY(send(self->to, count, size, MSG_NOSIGNAL)) == size &&
                  TEMP_FAILURE_RETRY(recv(self->from, count, size, MSG_WAITALL)) == size;
  if (held) sched_setaffinity(0, sizeof allowed, &allowed);
  return self->answers;
}

void sdits_worker_kill(SditsWorker *self) {
  /* An application that reaps every child may have freed the pid already. */
  siginfo_t info;
  if (waitid(P_PID, self->pid, &info, WEXITED | WNOHANG | WNOWAIT) == 0) kill(self->pid, SIGKILL);
  shutdown(self->to, SHUT_RDWR);
  shutdown(self->from, SHUT_RDWR);
}

gchar *sdits_worker_describe_end(SditsWorker *self) {
  siginfo_t info;
  if (TEMP_FAILURE_RETRY(waitid(P_PID, self->pid, &info, WEXITED | WNOWAIT)) != 0)
    return g_strdup("ended");
  if (info.si_code == CLD_EXITED) return g_strdup_printf("exited with status %d", info.si_status);
  return g_strdup_printf("was killed by signal %d (%s)", info.si_status,
                         g_strsignal(info.si_status));
}

void sdits_worker_free(SditsWorker *self) {
  sdits_worker_kill(self);
  TEMP_FAILURE_RETRY(waitpid(self->pid, NULL, 0));
  close(self->to);
  close(self->from);
  g_free(self);
}

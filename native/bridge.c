/* What a worker cannot do in JavaScript: lay a memory file over its WebAssembly memory, so that
 * the host, the kernels and all threads see the same bytes. src/memory/bridge.ts declares this. */
#include <errno.h>
#include <fcntl.h>
#include <node_api.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/queue.h>
#include <unistd.h>

typedef struct {
  int64_t address, size, fd, offset;
} Mapping;

typedef struct Memory {
  char *base;
  LIST_ENTRY(Memory) link;
} Memory;

/* Each thread has a memory of its own, and the window must move in all of them at once. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static LIST_HEAD(, Memory) memories;
static Mapping window;

/* Those that the process could use before the host held its main thread on one. */
static cpu_set_t cores;

__attribute__((constructor)) static void note_cores(void) {
  sched_getaffinity(0, sizeof cores, &cores);
}

static napi_value fail(napi_env env) {
  napi_throw_error(env, NULL, strerror(errno));
  return NULL;
}

static bool get_mapping(napi_env env, const napi_value *values, Mapping *mapping) {
  int64_t *fields[] = {&mapping->address, &mapping->size, &mapping->fd, &mapping->offset};
  for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
    if (napi_get_value_int64(env, values[i], fields[i]) != napi_ok || *fields[i] < 0) return false;
  return true;
}

static bool map(char *base, Mapping what) {
  return what.size == 0 || mmap(base + what.address, what.size, PROT_READ | PROT_WRITE,
                                MAP_SHARED | MAP_FIXED, what.fd, what.offset) != MAP_FAILED;
}

static void forget(void *data) {
  pthread_mutex_lock(&lock);
  LIST_REMOVE((Memory *)data, link);
  pthread_mutex_unlock(&lock);
  free(data);
}

/* mapShared(memory: ArrayBuffer, address, size, fd, offset): void */
static napi_value map_shared(napi_env env, napi_callback_info info) {
  size_t count = 5, size;
  napi_value arguments[5];
  Mapping whole;
  void *base;
  if (napi_get_cb_info(env, info, &count, arguments, NULL, NULL) != napi_ok ||
      napi_get_arraybuffer_info(env, arguments[0], &base, &size) != napi_ok ||
      !get_mapping(env, arguments + 1, &whole) || (size_t)(whole.address + whole.size) > size) {
    napi_throw_type_error(env, NULL, "mapShared takes a memory, and a part of it and of a file");
    return NULL;
  }

  Memory *memory = malloc(sizeof *memory);
  if (!memory) return fail(env);
  memory->base = base;
  napi_add_env_cleanup_hook(env, forget, memory);

  pthread_mutex_lock(&lock);
  LIST_INSERT_HEAD(&memories, memory, link);
  bool mapped = map(base, whole) && map(base, window);
  pthread_mutex_unlock(&lock);
  return mapped ? NULL : fail(env);
}

/* mapWindow(address, size, fd, offset): void */
static napi_value map_window(napi_env env, napi_callback_info info) {
  size_t count = 4;
  napi_value arguments[4];
  Mapping wanted;
  if (napi_get_cb_info(env, info, &count, arguments, NULL, NULL) != napi_ok ||
      !get_mapping(env, arguments, &wanted)) {
    napi_throw_type_error(env, NULL, "mapWindow takes a part of the memory and of a file");
    return NULL;
  }

  bool mapped = true;
  pthread_mutex_lock(&lock);
  window = wanted;
  for (Memory *memory = LIST_FIRST(&memories); memory; memory = LIST_NEXT(memory, link))
    mapped &= map(memory->base, window);
  pthread_mutex_unlock(&lock);
  return mapped ? NULL : fail(env);
}

/* createFile(): number */
static napi_value create_file(napi_env env, napi_callback_info info) {
  napi_value result;
  int fd = memfd_create("sdits", MFD_CLOEXEC);
  if (fd < 0) return fail(env);
  napi_create_int32(env, fd, &result);
  return result;
}

/* useAllCores(): void */
static napi_value use_all_cores(napi_env env, napi_callback_info info) {
  sched_setaffinity(0, sizeof cores, &cores);
  return NULL;
}

/* replaceProcess(command: words that each end in a zero byte, descriptors): never */
static napi_value replace_process(napi_env env, napi_callback_info info) {
  size_t count = 2, size;
  napi_value arguments[2];
  char *command;
  int32_t descriptors;
  if (napi_get_cb_info(env, info, &count, arguments, NULL, NULL) != napi_ok ||
      napi_get_buffer_info(env, arguments[0], (void **)&command, &size) != napi_ok ||
      napi_get_value_int32(env, arguments[1], &descriptors) != napi_ok) {
    napi_throw_type_error(env, NULL, "replaceProcess takes a command and a number");
    return NULL;
  }

  char **words = calloc(size + 1, sizeof *words);
  if (!words) return fail(env);
  for (size_t at = 0, n = 0; at < size; at += strlen(command + at) + 1) words[n++] = command + at;
  for (int fd = 0; fd < descriptors; fd++)
    fcntl(fd, F_SETFD, 0); /* Node has marked them to close */
  execv(command, words);
  free(words);
  return fail(env);
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {
      {.utf8name = "mapShared", .method = map_shared},
      {.utf8name = "mapWindow", .method = map_window},
      {.utf8name = "createFile", .method = create_file},
      {.utf8name = "useAllCores", .method = use_all_cores},
      {.utf8name = "replaceProcess", .method = replace_process},
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}

/* What a worker cannot do in JavaScript: lay a memory file over its WebAssembly memory, so that
 * the host, the kernels and all threads see the same bytes. src/memory/sharing.ts calls this. */
#include <errno.h>
#include <node_api.h>
#include <sched.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Those that the process could use before the host held its main thread on one. */
static cpu_set_t cores;

__attribute__((constructor)) static void note_cores(void) {
  sched_getaffinity(0, sizeof cores, &cores);
}

static napi_value fail(napi_env env) {
  napi_throw_error(env, NULL, strerror(errno));
  return NULL;
}

static bool get_numbers(napi_env env, const napi_value *values, size_t count, int64_t *numbers) {
  for (size_t i = 0; i < count; i++)
    if (napi_get_value_int64(env, values[i], &numbers[i]) != napi_ok || numbers[i] < 0)
      return false;
  return true;
}

/* mapShared(memory: ArrayBuffer, from: number, fd: number, offset: number): void */
static napi_value map_shared(napi_env env, napi_callback_info info) {
  size_t count = 4, size;
  napi_value arguments[4];
  int64_t numbers[3];
  void *base;

  if (napi_get_cb_info(env, info, &count, arguments, NULL, NULL) != napi_ok ||
      napi_get_arraybuffer_info(env, arguments[0], &base, &size) != napi_ok ||
      !get_numbers(env, arguments + 1, 3, numbers) || (size_t)numbers[0] >= size) {
    napi_throw_type_error(env, NULL, "mapShared takes a memory, an address, a file and an offset");
    return NULL;
  }
  int64_t from = numbers[0], fd = numbers[1], offset = numbers[2];
  if (mmap((char *)base + from, size - from, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, fd,
           offset + from) == MAP_FAILED)
    return fail(env);
  return NULL;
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

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {
      {.utf8name = "mapShared", .method = map_shared},
      {.utf8name = "createFile", .method = create_file},
      {.utf8name = "useAllCores", .method = use_all_cores},
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}

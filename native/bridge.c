/* The one thing a worker cannot do in JavaScript: lay the host's memory file over its
 * WebAssembly memory, so that both sides, and the kernels, see the same bytes. */
#include <errno.h>
#include <node_api.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

/* mapShared(memory: ArrayBuffer, from: number, fd: number): void */
static napi_value map_shared(napi_env env, napi_callback_info info) {
  size_t count = 3, size;
  napi_value arguments[3];
  void *base;
  uint32_t from;
  int32_t fd;

  if (napi_get_cb_info(env, info, &count, arguments, NULL, NULL) != napi_ok ||
      napi_get_arraybuffer_info(env, arguments[0], &base, &size) != napi_ok ||
      napi_get_value_uint32(env, arguments[1], &from) != napi_ok ||
      napi_get_value_int32(env, arguments[2], &fd) != napi_ok || from >= size) {
    napi_throw_type_error(env, NULL, "mapShared takes a memory, an offset in it and a descriptor");
    return NULL;
  }
  if (mmap((char *)base + from, size - from, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_FIXED, fd,
           from) == MAP_FAILED)
    napi_throw_error(env, NULL, strerror(errno));
  return NULL;
}

NAPI_MODULE_INIT() {
  napi_value function;
  napi_create_function(env, "mapShared", NAPI_AUTO_LENGTH, map_shared, NULL, &function);
  napi_set_named_property(env, exports, "mapShared", function);
  return exports;
}

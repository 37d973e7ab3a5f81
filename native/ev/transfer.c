// Reading and writing for io watchers, for which "not now" is an answer and not an error.
#include <errno.h>

#include "direct_call.h"
#include "ev.h"

static inline napi_value transfer(napi_env env, napi_callback_info info, long number, const char *call) {
  JS_ARGS(2);
  int fd;
  void *bytes;
  size_t size;
  if (!js_to_int(env, args[0], &fd) || !js_to_typed_array(env, args[1], napi_uint8_array, &bytes, &size)) return NULL;
  long count;
  do count = direct_call(number, fd, bytes, size, 0);
  while (count == -EINTR);
  if (count < 0 && count != -EAGAIN) return js_throw_errno(env, -count, call);
  // The kernel moves less than 2 GiB in one call.
  napi_value result = NULL;
  napi_create_int32(env, count < 0 ? -1 : count, &result);
  return result;
}

static napi_value read_bytes(napi_env env, napi_callback_info info) { return transfer(env, info, SYS_read, "read"); }

static napi_value write_bytes(napi_env env, napi_callback_info info) { return transfer(env, info, SYS_write, "write"); }

void transfer_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"read", read_bytes}, {"write", write_bytes}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

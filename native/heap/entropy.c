#include "entropy.h"

#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>

bool entropy_fill(napi_env env, void *out, size_t size) {
  for (size_t done = 0; done < size;) {
    // Not getrandom(3): a newer glibc serves that from a state in this process.
    long count = syscall(SYS_getrandom, (char *)out + done, size - done, 0);
    if (count >= 0) {
      done += (size_t)count;
    } else if (errno != EINTR) {
      js_throw_errno(env, errno, "getrandom");
      return false;
    }
  }
  return true;
}

static napi_value fill_with_entropy(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  void *bytes;
  size_t size;
  if (js_to_typed_array(env, args[0], napi_uint8_array, &bytes, &size)) entropy_fill(env, bytes, size);
  return NULL;
}

void entropy_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"fillWithEntropy", fill_with_entropy}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

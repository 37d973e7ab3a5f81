// The calls that need no kernel object: poll, select, and telling which file a descriptor stands for.
#include <errno.h>
#include <poll.h>
#include <sys/select.h>

#include "common/syscalls.h"
#include "ev.h"

static napi_value run_poll(napi_env env, napi_callback_info info) {
  JS_ARGS(3);
  struct pollfd *entries;
  size_t words;
  int count, timeout;
  if (!js_to_typed_array(env, args[0], napi_int32_array, (void **)&entries, &words) ||
      !js_to_int(env, args[1], &count) || !js_to_int(env, args[2], &timeout)) {
    return NULL;
  }
  if (count < 0 || count * sizeof *entries > words * sizeof(int32_t)) return js_throw_errno(env, EINVAL, "poll");
  int ready = poll(entries, count, timeout);
  if (ready < 0 && errno != EINTR) return js_throw_errno(env, errno, "poll");
  return js_number(env, ready < 0 ? 0 : ready);
}

// The limit of 1,024 descriptors is that of libc's fd_set. The kernel takes sets of any size, in whole longs.
static napi_value run_select(napi_env env, napi_callback_info info) {
  JS_ARGS(3);
  void *readable, *writable;
  size_t words, write_words;
  int timeout;
  if (!js_to_typed_array(env, args[0], napi_int32_array, &readable, &words) ||
      !js_to_typed_array(env, args[1], napi_int32_array, &writable, &write_words) ||
      !js_to_int(env, args[2], &timeout)) {
    return NULL;
  }
  if (words != write_words || words % 2 != 0 || words > INT32_MAX / 32) return js_throw_errno(env, EINVAL, "select");
  struct timeval limit = {timeout / 1000, timeout % 1000 * 1000};
  int ready = select((int)words * 32, readable, writable, NULL, timeout < 0 ? NULL : &limit);
  if (ready >= 0) return js_number(env, ready);
  if (errno == EINTR) return js_number(env, 0);
  return errno == EBADF ? js_number(env, -1) : js_throw_errno(env, errno, "select");
}

// 30 bits, so that V8 need not allocate the number.
static napi_value identify(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int fd;
  if (!js_to_int(env, args[0], &fd)) return NULL;
  struct stat status;
  if (sys_fstat(fd, &status) != 0) return js_number(env, errno == EBADF ? -1 : 0);
  return js_number(env, (status.st_ino + status.st_dev * 0x9e3779b1u) & 0x3fffffff);
}

void scan_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"poll", run_poll}, {"select", run_select}, {"identify", identify}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

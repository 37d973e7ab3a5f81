// Byte-range read locks, which Node lacks.
#include <errno.h>
#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common/js.h"

static napi_value set_lock(napi_env env, napi_callback_info info, int command, short type) {
  JS_ARGS(3);
  int fd, first, length;
  if (!js_to_int(env, args[0], &fd) || !js_to_int(env, args[1], &first) || !js_to_int(env, args[2], &length))
    return NULL;
  struct flock lock = {.l_type = type, .l_whence = SEEK_SET, .l_start = first, .l_len = length};
  if (syscall(SYS_fcntl, fd, command, &lock) == 0) return js_bool(env, true);
  return errno == EAGAIN || errno == EACCES ? js_bool(env, false) : js_throw_errno(env, errno, "fcntl");
}

static napi_value lock_for_process(napi_env env, napi_callback_info info) {
  return set_lock(env, info, F_SETLK, F_RDLCK);
}

static napi_value lock_for_file(napi_env env, napi_callback_info info) {
  return set_lock(env, info, F_OFD_SETLK, F_RDLCK);
}

static napi_value unlock_for_file(napi_env env, napi_callback_info info) {
  return set_lock(env, info, F_OFD_SETLK, F_UNLCK);
}

NAPI_MODULE_INIT() {
  static const JsFunction functions[] = {
      {"lockForProcess", lock_for_process}, {"lockForFile", lock_for_file}, {"unlockForFile", unlock_for_file}};
  js_export(env, exports, functions, COUNT_OF(functions));
  return exports;
}

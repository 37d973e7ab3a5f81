// What a child needs to take over descriptors of its own, where a spawned process would have got them before exec.
#include <errno.h>
#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <unistd.h>
#include <uv.h>

#include "common/js.h"

static napi_value duplicate(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  int fd, lowest;
  if (!js_to_int(env, args[0], &fd) || !js_to_int(env, args[1], &lowest)) return NULL;
  int copy = fcntl(fd, F_DUPFD_CLOEXEC, lowest);
  return copy < 0 ? js_throw_errno(env, errno, "fcntl") : js_number(env, copy);
}

static napi_value replace(napi_env env, napi_callback_info info) {
  JS_ARGS(3);
  int fd, source;
  bool keeps_mode;
  uv_loop_t *loop;
  if (!js_to_int(env, args[0], &fd) || !js_to_int(env, args[1], &source) || !js_to_bool(env, args[2], &keeps_mode) ||
      napi_get_uv_event_loop(env, &loop) != napi_ok) {
    return NULL;
  }
  int old_status = fcntl(fd, F_GETFL), new_status = fcntl(source, F_GETFL);
  if (old_status < 0 || new_status < 0) return js_throw_errno(env, errno, "fcntl");
  // A stream that libuv has opened on `fd` counts on calls that do not block.
  if (keeps_mode && (old_status & O_NONBLOCK) && fcntl(source, F_SETFL, new_status | O_NONBLOCK) < 0)
    return js_throw_errno(env, errno, "fcntl");
  // An epoll entry belongs to the open file, which lives on in another process. Once `fd` names another file the
  // entry could not be removed, and would wake this loop for that process's input.
  epoll_ctl(uv_backend_fd(loop), EPOLL_CTL_DEL, fd, NULL);
  int flags = fcntl(fd, F_GETFD) & FD_CLOEXEC ? O_CLOEXEC : 0;
  return dup3(source, fd, flags) < 0 ? js_throw_errno(env, errno, "dup3") : NULL;
}

static napi_value stop_receiving(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int fd;
  return js_to_int(env, args[0], &fd) ? js_bool(env, shutdown(fd, SHUT_RD) == 0) : NULL;
}

NAPI_MODULE_INIT() {
  static const JsFunction functions[] = {
      {"duplicate", duplicate}, {"replace", replace}, {"stopReceiving", stop_receiving}};
  js_export(env, exports, functions, COUNT_OF(functions));
  return exports;
}

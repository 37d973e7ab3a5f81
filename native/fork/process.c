#include "process.h"

#include <errno.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "descriptors/descriptors.h"

// Never waitpid(-1): that would take the statuses of child_process's children.
static napi_value reap(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  int pid, status;
  bool block;
  if (!js_to_int(env, args[0], &pid) || !js_to_bool(env, args[1], &block)) return NULL;
  if (pid <= 0) return js_throw_errno(env, EINVAL, "waitpid");
  pid_t ended;
  do ended = waitpid(pid, &status, block ? 0 : WNOHANG);
  while (ended < 0 && errno == EINTR);
  return ended == 0 ? NULL : js_number(env, ended < 0 ? -1 : status);
}

static napi_value socket_pair(napi_env env, napi_callback_info info) {
  (void)info;
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) < 0) return js_throw_errno(env, errno, "socketpair");
  napi_value pair = js_array(env);
  js_push(env, pair, js_number(env, ends[0]));
  js_push(env, pair, js_number(env, ends[1]));
  return pair;
}

static napi_value is_cut(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int fd;
  return js_to_int(env, args[0], &fd) ? js_bool(env, descriptor_is_cut(fd)) : NULL;
}

static napi_value own_pid(napi_env env, napi_callback_info info) {
  (void)info;
  return js_number(env, getpid());
}

void process_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"pid", own_pid}, {"reap", reap}, {"socketPair", socket_pair}, {"isCut", is_cut}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

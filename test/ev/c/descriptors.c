// An addon with the raw descriptors that Node cannot make, for tests and benchmarks.
#include <errno.h>
#include <fcntl.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "common/js.h"

static napi_value socket_pair(napi_env env, napi_callback_info info) {
  (void)info;
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) != 0) {
    return js_throw_errno(env, errno, "socketpair");
  }
  napi_value pair = js_array(env);
  js_push(env, pair, js_number(env, ends[0]));
  js_push(env, pair, js_number(env, ends[1]));
  return pair;
}

// The copy gets the lowest free number from the second argument on.
static napi_value duplicate(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  int fd, least;
  if (!js_to_int(env, args[0], &fd) || !js_to_int(env, args[1], &least)) return NULL;
  int copy = fcntl(fd, F_DUPFD_CLOEXEC, least);
  return copy < 0 ? js_throw_errno(env, errno, "fcntl") : js_number(env, copy);
}

static napi_value lower_limit(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int limit;
  if (js_to_int(env, args[0], &limit)) setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit, limit});
  return NULL;
}

// Raises this process's limit on descriptors to the argument if it may, and returns the limit.
static napi_value raise_limit(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int wanted;
  if (!js_to_int(env, args[0], &wanted)) return NULL;
  struct rlimit limit;
  getrlimit(RLIMIT_NOFILE, &limit);
  if (limit.rlim_max < (rlim_t)wanted) setrlimit(RLIMIT_NOFILE, &(struct rlimit){wanted, wanted});
  getrlimit(RLIMIT_NOFILE, &limit);
  return js_number(env, limit.rlim_cur);
}

NAPI_MODULE_INIT() {
  static const JsFunction functions[] = {
      {"socketPair", socket_pair}, {"duplicate", duplicate}, {"lowerLimit", lower_limit}, {"raiseLimit", raise_limit}};
  js_export(env, exports, functions, COUNT_OF(functions));
  return exports;
}

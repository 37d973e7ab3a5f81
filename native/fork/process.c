#include "process.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "descriptors/descriptors.h"
#include "runtime/symbols.h"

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

static napi_value peer_of(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int fd, type;
  union {
    struct sockaddr any;
    struct sockaddr_in v4;
    struct sockaddr_in6 v6;
    struct sockaddr_un local;
  } peer = {0};
  socklen_t size = sizeof peer;
  if (napi_get_value_int32(env, args[0], &fd) != napi_ok ||
      getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) < 0 ||
      (type != SOCK_STREAM && type != SOCK_SEQPACKET) || getpeername(fd, &peer.any, &size) < 0) {
    return NULL;
  }
  char host[INET6_ADDRSTRLEN], text[sizeof peer + 8];
  int path_size = (int)size - (int)offsetof(struct sockaddr_un, sun_path);
  if (peer.any.sa_family == AF_INET && inet_ntop(AF_INET, &peer.v4.sin_addr, host, sizeof host)) {
    snprintf(text, sizeof text, "%s:%d", host, ntohs(peer.v4.sin_port));
  } else if (peer.any.sa_family == AF_INET6 && inet_ntop(AF_INET6, &peer.v6.sin6_addr, host, sizeof host)) {
    snprintf(text, sizeof text, "[%s]:%d", host, ntohs(peer.v6.sin6_port));
  } else if (peer.any.sa_family == AF_UNIX && path_size > 0) {
    // An abstract name starts with a NUL, and a path need not end with one.
    if (peer.local.sun_path[0] == 0) peer.local.sun_path[0] = '@';
    snprintf(text, sizeof text, "%.*s", path_size, peer.local.sun_path);
  } else {
    return NULL;
  }
  return js_text(env, text);
}

static napi_value own_pid(napi_env env, napi_callback_info info) {
  (void)info;
  return js_number(env, getpid());
}

void process_restart_uptime(void) {
  if (runtime.start_time != NULL) *runtime.start_time = uv_hrtime();
}

static napi_value restart_uptime(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
  process_restart_uptime();
  return NULL;
}

static napi_value postpone_time_origin(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  double ms;
  if (!js_to_double(env, args[0], &ms)) return NULL;
  bool can = runtime.time_origin != NULL && runtime.time_origin_timestamp != NULL && ms >= 0 &&
             ms * 1e6 <= (double)(uv_hrtime() - *runtime.time_origin);
  if (can) {
    *runtime.time_origin += (uint64_t)(ms * 1e6);
    *runtime.time_origin_timestamp += ms * 1e3;
  }
  return js_bool(env, can);
}

void process_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"pid", own_pid},
      {"reap", reap},
      {"socketPair", socket_pair},
      {"isCut", is_cut},
      {"peerOf", peer_of},
      {"restartUptime", restart_uptime},
      {"postponeTimeOrigin", postpone_time_origin},
  };
  js_export(env, exports, functions, COUNT_OF(functions));
}

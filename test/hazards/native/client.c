// An addon that holds sockets of its own, as database drivers written in C or Rust do.
#include <arpa/inet.h>
#include <node_api.h>
#include <sys/socket.h>
#include <sys/un.h>

static napi_value number(napi_env env, int value) {
  napi_value result;
  napi_create_int32(env, value, &result);
  return result;
}

static napi_value connect_to(napi_env env, const void *address, socklen_t size) {
  int fd = socket(((const struct sockaddr *)address)->sa_family, SOCK_STREAM, 0);
  return number(env, connect(fd, address, size) < 0 ? -1 : fd);
}

// Takes a port of the loopback address, or a path.
static napi_value open_connection(napi_env env, napi_callback_info info) {
  napi_value target;
  napi_get_cb_info(env, info, &(size_t){1}, &target, NULL, NULL);
  struct sockaddr_un local = {.sun_family = AF_UNIX};
  if (napi_get_value_string_utf8(env, target, local.sun_path, sizeof local.sun_path, NULL) == napi_ok)
    return connect_to(env, &local, sizeof local);
  int port = 0;
  napi_get_value_int32(env, target, &port);
  struct sockaddr_in v4 = {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  return connect_to(env, &v4, sizeof v4);
}

static napi_value open_pair(napi_env env, napi_callback_info info) {
  (void)info;
  int ends[2];
  return number(env, socketpair(AF_UNIX, SOCK_STREAM, 0, ends) < 0 ? -1 : ends[0]);
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {{.utf8name = "connect", .method = open_connection},
                                                {.utf8name = "pair", .method = open_pair}};
  napi_define_properties(env, exports, 2, functions);
  return exports;
}

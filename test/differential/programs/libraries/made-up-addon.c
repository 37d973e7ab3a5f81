// An addon with a generator and sockets of which Node knows nothing.
#include <arpa/inet.h>
#include <node_api.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/random.h>
#include <unistd.h>

static uint64_t state;

static int32_t argument(napi_env env, napi_callback_info info) {
  size_t count = 1;
  napi_value value;
  int32_t number = -1;
  napi_get_cb_info(env, info, &count, &value, NULL, NULL);
  napi_get_value_int32(env, value, &number);
  return number;
}

static napi_value draw(napi_env env, napi_callback_info info) {
  (void)info;
  napi_value result;
  napi_create_int64(env, (int64_t)(++state % (1ULL << 52)), &result);
  return result;
}

static napi_value connect_to(napi_env env, napi_callback_info info) {
  struct sockaddr_in address = {
      .sin_family = AF_INET, .sin_port = htons(argument(env, info)), .sin_addr = {htonl(INADDR_LOOPBACK)}};
  int fd = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  napi_value result = NULL;
  if (connect(fd, (struct sockaddr *)&address, sizeof address) == 0) napi_create_int32(env, fd, &result);
  else napi_throw_error(env, NULL, "Not connected.");
  return result;
}

// The name that the server has for this connection, and how often this process has used it.
static napi_value count(napi_env env, napi_callback_info info) {
  static uint32_t calls;
  int fd = argument(env, info);
  char reply[64];
  ssize_t size = send(fd, "name\n", 5, MSG_NOSIGNAL) == 5 ? read(fd, reply, sizeof reply - 12) : -1;
  napi_value result = NULL;
  if (size > 0) {
    snprintf(reply + size, sizeof reply - size, "%u", ++calls);
    napi_create_string_latin1(env, reply, NAPI_AUTO_LENGTH, &result);
  } else {
    napi_throw_error(env, NULL, "Disconnected.");
  }
  return result;
}

NAPI_MODULE_INIT() {
  if (getrandom(&state, sizeof state, 0) != sizeof state) return NULL;
  const napi_property_descriptor methods[] = {
      {.utf8name = "draw", .method = draw},
      {.utf8name = "connect", .method = connect_to},
      {.utf8name = "count", .method = count},
  };
  napi_define_properties(env, exports, 3, methods);
  return exports;
}

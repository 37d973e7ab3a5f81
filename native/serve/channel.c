// Messages that may carry a descriptor, sent and received without the event loop: a mold never runs its own.
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>
#include <uv.h>

#include "serve.h"

#define MAX_MESSAGE 65536

typedef union {
  struct cmsghdr header;
  char space[CMSG_SPACE(sizeof(int))];
} OneDescriptor;

static napi_value js_pair(napi_env env, const int ends[2]) {
  napi_value pair = js_array(env);
  js_push(env, pair, js_number(env, ends[0]));
  js_push(env, pair, js_number(env, ends[1]));
  return pair;
}

static napi_value open_channel(napi_env env, napi_callback_info info) {
  (void)info;
  int ends[2];
  if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends) != 0) return js_throw_errno(env, errno, "socketpair");
  return js_pair(env, ends);
}

static napi_value open_pipe(napi_env env, napi_callback_info info) {
  (void)info;
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0) return js_throw_errno(env, errno, "pipe2");
  return js_pair(env, ends);
}

// False at the time-out, which is in milliseconds. A negative one is never.
static bool wait_for(int fd, short events, int timeout) {
  uint64_t start = uv_hrtime();
  for (int64_t left = timeout;;) {
    int ready = poll(&(struct pollfd){.fd = fd, .events = events}, 1, (int)left);
    if (ready >= 0 || errno != EINTR) return ready != 0;
    if (timeout < 0) continue;
    left = timeout - (int64_t)((uv_hrtime() - start) / 1000000);
    if (left < 0) left = 0;
  }
}

static napi_value send_message(napi_env env, napi_callback_info info) {
  JS_ARGS(4);
  char text[MAX_MESSAGE];
  int fd, passed;
  bool wait;
  if (!js_to_int(env, args[0], &fd) || !js_to_text(env, args[1], text, sizeof text) ||
      !js_to_int(env, args[2], &passed) || !js_to_bool(env, args[3], &wait))
    return NULL;

  OneDescriptor control = {0};
  struct msghdr message = {.msg_iov = &(struct iovec){text, strlen(text)}, .msg_iovlen = 1};
  if (passed >= 0) {
    control.header.cmsg_len = CMSG_LEN(sizeof passed);
    control.header.cmsg_level = SOL_SOCKET;
    control.header.cmsg_type = SCM_RIGHTS;
    memcpy(CMSG_DATA(&control.header), &passed, sizeof passed);
    message.msg_control = &control;
    message.msg_controllen = sizeof control;
  }
  while (sendmsg(fd, &message, MSG_DONTWAIT | MSG_NOSIGNAL) < 0) {
    if (errno != EAGAIN || !wait) return js_bool(env, false);
    wait_for(fd, POLLOUT, -1);
  }
  return js_bool(env, true);
}

static napi_value receive_message(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  int fd, timeout;
  if (!js_to_int(env, args[0], &fd) || !js_to_int(env, args[1], &timeout)) return NULL;
  if (fd >= 0 && timeout != 0 && !wait_for(fd, POLLIN, timeout)) return NULL;

  char text[MAX_MESSAGE];
  OneDescriptor control;
  struct msghdr message = {.msg_iov = &(struct iovec){text, sizeof text - 1},
                           .msg_iovlen = 1,
                           .msg_control = &control,
                           .msg_controllen = CMSG_LEN(sizeof(int))};
  ssize_t length;
  // A peer that died with unread messages is reported once as a reset, ahead of the messages that it did send.
  do length = recvmsg(fd, &message, MSG_DONTWAIT | MSG_CMSG_CLOEXEC);
  while (length < 0 && errno == ECONNRESET);
  if (length < 0) return errno == EAGAIN ? NULL : js_throw_errno(env, errno, "recvmsg");

  int passed = -1;
  struct cmsghdr *header = CMSG_FIRSTHDR(&message);
  if (header != NULL && header->cmsg_type == SCM_RIGHTS) memcpy(&passed, CMSG_DATA(header), sizeof passed);
  text[length] = '\0';
  napi_value received = js_array(env);
  napi_set_element(env, received, 0, js_text(env, text));
  napi_set_element(env, received, 1, js_number(env, passed));
  return received;
}

// For systemd's notifications: Node has no Unix datagram sockets.
static napi_value send_datagram(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  char text[4096];
  if (!js_to_text(env, args[0], address.sun_path, sizeof address.sun_path) ||
      !js_to_text(env, args[1], text, sizeof text))
    return NULL;
  socklen_t size = offsetof(struct sockaddr_un, sun_path) + strlen(address.sun_path);
  if (address.sun_path[0] == '@') address.sun_path[0] = '\0';

  int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  if (fd < 0) return js_throw_errno(env, errno, "socket");
  int error = sendto(fd, text, strlen(text), MSG_DONTWAIT, (struct sockaddr *)&address, size) < 0 ? errno : 0;
  close(fd);
  return error == 0 ? NULL : js_throw_errno(env, error, "sendto");
}

static napi_value shut_down(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int fd;
  if (!js_to_int(env, args[0], &fd)) return NULL;
  // Pairs, such as the pipes to a subprocess and our own channel, have a peer without a name.
  struct sockaddr_storage peer;
  socklen_t peer_size = sizeof peer;
  int type = 0;
  bool is_connection = getsockopt(fd, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){sizeof type}) == 0 &&
                       type == SOCK_STREAM && getpeername(fd, (struct sockaddr *)&peer, &peer_size) == 0 &&
                       peer_size > sizeof(sa_family_t);
  return js_bool(env, is_connection && shutdown(fd, SHUT_RDWR) == 0);
}

void channel_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"openChannel", open_channel}, {"openPipe", open_pipe},         {"send", send_message},
      {"receive", receive_message},  {"sendDatagram", send_datagram}, {"shutDownConnection", shut_down},
  };
  js_export(env, exports, functions, COUNT_OF(functions));
}

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "direct_call.h"
#include "driver.h"
#include "ev.h"
#include "owned.h"

// The arguments and results of a wait, which JavaScript reads and writes in place: converting them through
// Node-API would cost a good part of what the system call does. Pages that no batch reaches take no memory.
typedef struct {
  int32_t unused, set, timeout, count;  // four, so that no CPU puts a gap before the events
  struct epoll_event events[65536];
} Exchange;

// JavaScript expects three words for an event, as x86-64 has them. Other CPUs pad the first, so theirs are moved up.
static void pack_events(struct epoll_event *events, long count) {
  if (sizeof *events == 3 * sizeof(uint32_t)) return;
  for (long i = 0; i < count; i++) {
    uint32_t words[] = {events[i].events, (uint32_t)events[i].data.u64, (uint32_t)(events[i].data.u64 >> 32)};
    memcpy((char *)events + i * sizeof words, words, sizeof words);
  }
}

// arm64 has only the newer call.
#ifndef SYS_epoll_wait
#define SYS_epoll_wait SYS_epoll_pwait
#endif

static void release(Owned *set) {
  driver_close(set);
  close(set->fd);
}

static napi_value open_set(napi_env env, napi_callback_info info) {
  (void)info;
  Owned set = {.kind = OWNED_EPOLL, .fd = epoll_create1(EPOLL_CLOEXEC), .release = release};
  return owned_adopt(env, set, "epoll_create1");
}

// Puts an empty set under the same number.
static napi_value empty_set(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Owned *set = owned_find(env, args[0], OWNED_EPOLL);
  if (set == NULL) return NULL;
  int fresh = epoll_create1(EPOLL_CLOEXEC);
  if (fresh < 0) return js_throw_errno(env, errno, "epoll_create1");
  int error = dup3(fresh, set->fd, O_CLOEXEC) < 0 ? errno : 0;
  close(fresh);
  if (error != 0) return js_throw_errno(env, error, "dup3");
  driver_watch_again(set);
  return NULL;
}

// Returns 0 or errno: most failures are expected, and an exception costs more than the call.
static napi_value control(napi_env env, napi_callback_info info) {
  JS_ARGS(5);
  int operation, fd, events, tag;
  Owned *set = owned_find(env, args[0], OWNED_EPOLL);
  if (set == NULL || !js_to_int(env, args[1], &operation) || !js_to_int(env, args[2], &fd) ||
      !js_to_int(env, args[3], &events) || !js_to_int(env, args[4], &tag)) {
    return NULL;
  }
  struct epoll_event event = {
      .events = (events & EVENT_READ ? EPOLLIN : 0) | (events & EVENT_WRITE ? EPOLLOUT : 0),
      .data.u64 = (uint32_t)fd | (uint64_t)(uint32_t)tag << 32,
  };
  return js_number(env, epoll_ctl(set->fd, operation, fd, &event) == 0 ? 0 : errno);
}

static napi_value wait_for_events(napi_env env, napi_callback_info info) {
  Exchange *exchange;
  napi_get_cb_info(env, info, NULL, NULL, NULL, (void **)&exchange);
  if (!owned_is(env, exchange->set, OWNED_EPOLL)) return js_throw_errno(env, EBADF, "epoll_wait");
  long count =
      direct_call(SYS_epoll_wait, exchange->set, exchange->events, COUNT_OF(exchange->events), exchange->timeout);
  pack_events(exchange->events, count);
  exchange->count = count < 0 ? 0 : count;
  return count < 0 && count != -EINTR ? js_throw_errno(env, -count, "epoll_wait") : NULL;
}

bool epoll_export(napi_env env, napi_value exports) {
  Exchange *exchange = calloc(1, sizeof *exchange);
  if (exchange == NULL) {
    js_throw_errno(env, ENOMEM, "calloc");
    return false;
  }
  napi_add_env_cleanup_hook(env, free, exchange);
  napi_value memory = NULL, wait = NULL;
  napi_create_external_arraybuffer(env, &exchange->set, sizeof *exchange - offsetof(Exchange, set), NULL, NULL,
                                   &memory);
  js_set(env, exports, "epollExchange", memory);
  napi_create_function(env, "epollWait", NAPI_AUTO_LENGTH, wait_for_events, exchange, &wait);
  js_set(env, exports, "epollWait", wait);
  static const JsFunction functions[] = {{"epollOpen", open_set}, {"epollEmpty", empty_set}, {"epollControl", control}};
  js_export(env, exports, functions, COUNT_OF(functions));
  return true;
}

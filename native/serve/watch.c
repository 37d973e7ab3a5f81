// Calls JavaScript when a channel has something to read.
#include <errno.h>
#include <stdlib.h>
#include <uv.h>

#include "common/syscalls.h"
#include "serve.h"

typedef struct Watch {
  uv_poll_t poll;
  napi_env env;
  napi_ref callback;
  int fd;
  struct Watch *next;
} Watch;

static Watch *watches;

static Watch **link_to(int fd) {
  Watch **link = &watches;
  while (*link != NULL && (*link)->fd != fd) link = &(*link)->next;
  return link;
}

static void on_readable(uv_poll_t *poll, int status, int events) {
  (void)events;
  // libuv stops a watcher at POLLERR, which a reset raises although messages may remain.
  if (status < 0) uv_poll_start(poll, UV_READABLE, on_readable);
  Watch *watch = (Watch *)poll;
  napi_env env = watch->env;
  napi_handle_scope scope;
  napi_open_handle_scope(env, &scope);
  napi_value callback, thrown;
  napi_get_reference_value(env, watch->callback, &callback);
  if (napi_make_callback(env, NULL, callback, callback, 0, NULL, NULL) == napi_pending_exception &&
      napi_get_and_clear_last_exception(env, &thrown) == napi_ok)
    napi_fatal_exception(env, thrown);
  napi_close_handle_scope(env, scope);
}

static void on_closed(uv_handle_t *handle) { free(handle); }

static void close_watch(void *data) {
  Watch *watch = data;
  *link_to(watch->fd) = watch->next;
  napi_remove_env_cleanup_hook(watch->env, close_watch, watch);
  napi_delete_reference(watch->env, watch->callback);
  uv_close((uv_handle_t *)watch, on_closed);
}

static napi_value start_watch(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  int fd;
  if (!js_to_int(env, args[0], &fd) || !expect_main_thread_callback(env, args[1])) return NULL;
  if (fd < 0) return js_throw_errno(env, EBADF, "watch");
  if (*link_to(fd) != NULL) return js_throw_errno(env, EEXIST, "watch");
  uv_loop_t *loop;
  napi_get_uv_event_loop(env, &loop);
  Watch *watch = calloc(1, sizeof *watch);
  if (watch == NULL) return js_throw_errno(env, ENOMEM, "watch");
  // libuv aborts if epoll refuses the descriptor for an unusual reason, so only sockets get that far.
  struct stat status;
  int error =
      sys_fstat(fd, &status) == 0 && S_ISSOCK(status.st_mode) ? -uv_poll_init(loop, &watch->poll, fd) : ENOTSOCK;
  if (error != 0) {
    free(watch);
    return js_throw_errno(env, error, "watch");
  }
  watch->env = env;
  watch->fd = fd;
  watch->next = watches;
  watches = watch;
  napi_create_reference(env, args[1], 1, &watch->callback);
  // As it exits, Node frees `env` and then turns the loop again.
  napi_add_env_cleanup_hook(env, close_watch, watch);
  uv_poll_start(&watch->poll, UV_READABLE, on_readable);
  return NULL;
}

static Watch *find_own(napi_env env, napi_value descriptor) {
  int fd;
  return js_to_int(env, descriptor, &fd) && sys_gettid() == getpid() ? *link_to(fd) : NULL;
}

static napi_value stop_watch(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Watch *watch = find_own(env, args[0]);
  if (watch != NULL) close_watch(watch);
  return NULL;
}

static napi_value set_referenced(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  bool referenced;
  Watch *watch = find_own(env, args[0]);
  if (watch == NULL || !js_to_bool(env, args[1], &referenced)) return NULL;
  (referenced ? uv_ref : uv_unref)((uv_handle_t *)watch);
  return NULL;
}

void watch_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"watch", start_watch}, {"unwatch", stop_watch}, {"setReferenced", set_referenced}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

#include <errno.h>
#include <limits.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "ev.h"
#include "owned.h"

static napi_value open_inotify(napi_env env, napi_callback_info info) {
  (void)info;
  int fd = inotify_init1(IN_NONBLOCK | IN_CLOEXEC);
  return owned_adopt(env, (Owned){.kind = OWNED_INOTIFY, .fd = fd}, "inotify_init1");
}

static napi_value add_watch(napi_env env, napi_callback_info info) {
  JS_ARGS(3);
  char path[PATH_MAX];
  int mask;
  Owned *inotify = owned_find(env, args[0], OWNED_INOTIFY);
  if (inotify == NULL || !js_to_text(env, args[1], path, sizeof path) || !js_to_int(env, args[2], &mask)) return NULL;
  int watch = inotify_add_watch(inotify->fd, path, mask);
  return js_number(env, watch < 0 ? -errno : watch);
}

static napi_value remove_watch(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  int watch;
  Owned *inotify = owned_find(env, args[0], OWNED_INOTIFY);
  if (inotify != NULL && js_to_int(env, args[1], &watch)) inotify_rm_watch(inotify->fd, watch);
  return NULL;
}

// One read only, so that a file that never rests cannot keep the loop here.
static napi_value read_watches(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Owned *inotify = owned_find(env, args[0], OWNED_INOTIFY);
  if (inotify == NULL) return NULL;
  _Alignas(struct inotify_event) char buffer[16384];
  ssize_t size = read(inotify->fd, buffer, sizeof buffer);
  napi_value watches = js_array(env);
  for (ssize_t at = 0; at < size;) {
    const struct inotify_event *event = (const void *)(buffer + at);
    js_push(env, watches, js_number(env, event->wd));
    at += sizeof *event + event->len;
  }
  return watches;
}

void inotify_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"inotifyOpen", open_inotify},
                                         {"inotifyAdd", add_watch},
                                         {"inotifyRemove", remove_watch},
                                         {"inotifyRead", read_watches}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

#include "handles.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <uv.h>

#define INOTIFY_SET_NEXT_WATCH _IOW('I', 0, int)

typedef struct {
  uv_handle_t **items;
  size_t count, capacity;
  bool (*wanted)(const uv_handle_t *);
  bool failed;
} Selection;

static uv_loop_t *loop_of(napi_env env) {
  uv_loop_t *loop = NULL;
  napi_get_uv_event_loop(env, &loop);
  return loop;
}

static void consider(uv_handle_t *handle, void *argument) {
  Selection *selection = argument;
  if (uv_is_closing(handle) || !selection->wanted(handle) || selection->failed) return;
  if (selection->count == selection->capacity) {
    uv_handle_t **grown =
        realloc(selection->items, (selection->capacity = selection->capacity * 2 + 32) * sizeof *grown);
    if ((selection->failed = grown == NULL)) return;
    selection->items = grown;
  }
  selection->items[selection->count++] = handle;
}

// On failure it throws, and selects nothing.
static Selection select_handles(napi_env env, bool (*wanted)(const uv_handle_t *)) {
  Selection selection = {.wanted = wanted};
  uv_walk(loop_of(env), consider, &selection);
  if (selection.failed) {
    selection.count = 0;
    js_throw_errno(env, ENOMEM, "malloc");
  }
  return selection;
}

static napi_value active_requests(napi_env env, napi_callback_info info) {
  (void)info;
  return js_number(env, loop_of(env)->active_reqs.count);
}

static bool is_unreferenced(const uv_handle_t *handle) { return !uv_has_ref(handle); }

// Node lists only referenced handles. `list` is its native lister, which cannot close any.
static napi_value list_all_handles(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Selection hidden = select_handles(env, is_unreferenced);
  napi_value result = NULL;
  for (size_t i = 0; i < hidden.count; i++) uv_ref(hidden.items[i]);
  napi_call_function(env, args[0], args[0], 0, NULL, &result);
  for (size_t i = 0; i < hidden.count; i++) uv_unref(hidden.items[i]);
  free(hidden.items);
  return result;
}

// libuv unlinks the path of a Unix socket that it bound when the handle closes.
static void disown_path(uv_handle_t *handle, void *argument) {
  int only = *(int *)argument, fd;
  if (handle->type != UV_NAMED_PIPE || (only >= 0 && (uv_fileno(handle, &fd) != 0 || fd != only))) return;
  uv_pipe_t *pipe = (uv_pipe_t *)handle;
  free((void *)pipe->pipe_fname);
  pipe->pipe_fname = NULL;
}

static napi_value disown_socket_paths(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int only;
  if (js_to_int(env, args[0], &only)) uv_walk(loop_of(env), disown_path, &only);
  return NULL;
}

static bool is_watching(const uv_handle_t *handle) { return handle->type == UV_FS_EVENT && uv_is_active(handle); }

static napi_value is_watching_files(napi_env env, napi_callback_info info) {
  (void)info;
  return js_bool(env, loop_of(env)->inotify_fd >= 0);
}

// libuv finds watchers by number, and may be in the middle of the parent's events: new numbers must be unused ones.
static void skip_watch_numbers(int inotify, int last) {
  if (ioctl(inotify, INOTIFY_SET_NEXT_WATCH, last + 1) == 0) return;
  // The ioctl needs CONFIG_CHECKPOINT_RESTORE. Without it the numbers are used up one by one, as the kernel counts on.
  for (int number = 0; number >= 0 && number < last;) {
    number = inotify_add_watch(inotify, "/", IN_DELETE_SELF);
    inotify_rm_watch(inotify, number);
  }
}

// The child's inotify instance is empty. A path that is gone has no more to report, so its watcher stays stopped.
static napi_value watch_files_again(napi_env env, napi_callback_info info) {
  (void)info;
  Selection selection = select_handles(env, is_watching);
  uv_fs_event_t **watchers = (uv_fs_event_t **)selection.items;
  int last = 0, error = 0;
  for (size_t i = 0; i < selection.count; i++) last = watchers[i]->wd > last ? watchers[i]->wd : last;
  if (last > 0) skip_watch_numbers(loop_of(env)->inotify_fd, last);
  for (size_t i = 0; i < selection.count && error == 0; i++) {
    char *path = strdup(watchers[i]->path);
    uv_fs_event_stop(watchers[i]);
    error = path ? -uv_fs_event_start(watchers[i], watchers[i]->cb, path, 0) : ENOMEM;
    if (error == ENOENT || error == ENOTDIR || error == EACCES) error = 0;
    free(path);
  }
  free(watchers);
  return error ? js_throw_errno(env, error, "inotify_add_watch") : NULL;
}

void handles_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"activeRequests", active_requests},        {"listAllHandles", list_all_handles},
      {"disownSocketPaths", disown_socket_paths}, {"isWatchingFiles", is_watching_files},
      {"watchFilesAgain", watch_files_again},
  };
  js_export(env, exports, functions, COUNT_OF(functions));
}

// libuv's lists of handles and requests. Their fields are in its public header.
#include <unistd.h>

#include "isolate.h"
#include "list.h"

// uv_walk would skip libuv's own handles.
static uv_handle_t *next_handle(uv_loop_t *loop, uv_handle_t *handle) {
  Link *next = handle == NULL ? LINK(loop->handle_queue)->next : LINK(handle->handle_queue)->next;
  return next == LINK(loop->handle_queue) ? NULL : (uv_handle_t *)((char *)next - offsetof(uv_handle_t, handle_queue));
}

static bool is_stream(const uv_handle_t *handle) {
  return handle->type == UV_TCP || handle->type == UV_NAMED_PIPE || handle->type == UV_TTY;
}

// To run a phase, libuv moves its handles to a list on the stack and puts each back as its turn comes. In a phase that
// never ends, the rest would be lost.
void handles_relink(uv_loop_t *loop) {
  for (uv_handle_t *handle = NULL; (handle = next_handle(loop, handle));) {
    if (is_stream(handle)) {
      Link *pending = LINK(((uv_stream_t *)handle)->io_watcher.pending_queue);
      if (!uv_is_closing(handle) && pending->next != pending) list_move_to(LINK(loop->pending_queue), pending);
    }
    if (!uv_is_active(handle)) continue;
    if (handle->type == UV_ASYNC) list_move_to(LINK(loop->async_handles), LINK(((uv_async_t *)handle)->queue));
    if (handle->type == UV_CHECK) list_move_to(LINK(loop->check_handles), LINK(((uv_check_t *)handle)->queue));
    if (handle->type == UV_IDLE) list_move_to(LINK(loop->idle_handles), LINK(((uv_idle_t *)handle)->queue));
    if (handle->type == UV_PREPARE) list_move_to(LINK(loop->prepare_handles), LINK(((uv_prepare_t *)handle)->queue));
  }
  // That phase has also used up the wake-up of async handles that are still marked as pending.
  loop->wq_async.pending = 0;
  uv_async_send(&loop->wq_async);
}

unsigned handles_count_requests(uv_loop_t *loop) {
  unsigned count = 0;
  for (uv_handle_t *handle = NULL; (handle = next_handle(loop, handle));) {
    if (handle->type == UV_UDP) count += (unsigned)((uv_udp_t *)handle)->send_queue_count;
    if (!is_stream(handle)) continue;
    uv_stream_t *stream = (uv_stream_t *)handle;
    count += (stream->connect_req != NULL) + (stream->shutdown_req != NULL);
    count += list_length(LINK(stream->write_queue)) + list_length(LINK(stream->write_completed_queue));
  }
  return count;
}

// A caught signal waits in the loop's pipe, or in a buffer on the stack that will never be read again. Until it has
// been dispatched, its handle cannot close and takes the child's own signals for the parent's.
static napi_value drop_signals(napi_env env, napi_callback_info info) {
  (void)info;
  uv_loop_t *loop = isolated_loop(env);
  if (loop == NULL) return NULL;
  char messages[512];
  while (read(loop->signal_pipefd[0], messages, sizeof messages) > 0) continue;
  for (uv_handle_t *handle = NULL; (handle = next_handle(loop, handle));) {
    uv_signal_t *watcher = (uv_signal_t *)handle;
    if (handle->type == UV_SIGNAL) watcher->dispatched_signals = watcher->caught_signals;
  }
  return NULL;
}

void handles_export(napi_env env, napi_value exports) {
  js_export(env, exports, &(JsFunction){"dropSignals", drop_signals}, 1);
}

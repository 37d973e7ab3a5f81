#include "batch.h"

#include <malloc.h>
#include <stdint.h>
#include <sys/epoll.h>

#include "fork/base/failure.h"
#include "fork/memory.h"

// Private to libuv, since 1.45: while uv__io_poll runs callbacks, the loop's internal fields point at this, on its
// stack, so that closing a descriptor can strike its events out.
typedef struct {
  void *prepared;
  struct epoll_event *events;
  int count;
} Batch;

static Batch *batch;

bool batch_locate(uv_loop_t *loop) {
  uintptr_t here = (uintptr_t)__builtin_frame_address(0), *fields = loop->internal_fields;
  const Mapping *stack = memory_find(here);
  batch = NULL;
  if (stack == NULL || uv_version() >> 16 != 1) return refuse("libuv %s is not known", uv_version_string());
  for (size_t i = 0; i < malloc_usable_size(fields) / sizeof *fields; i++) {
    if (fields[i] <= here || fields[i] + sizeof *batch > stack->end || fields[i] % 8 != 0) continue;
    Batch *found = (Batch *)fields[i];
    uintptr_t events = (uintptr_t)found->events;
    if (found->count > 0 && found->count <= 1024 && events > here && events < stack->end) batch = found;
  }
  return true;
}

// Caught signals wait in the loop's pipe or in a buffer on the stack, and libuv counts them on the handle. The
// handle's spare words hold its real callback, and the count up to which the signals were the parent's.
static void skip_inherited_signal(uv_signal_t *handle, int signo) {
  unsigned inherited = (unsigned)(uintptr_t)handle->u.reserved[1];
  if ((int)(inherited - handle->dispatched_signals) > 0) return;
  handle->signal_cb = (uv_signal_cb)handle->u.reserved[0];
  handle->signal_cb(handle, signo);
}

static void disown_signals(uv_handle_t *any, void *unused) {
  (void)unused;
  uv_signal_t *handle = (uv_signal_t *)any;
  if (any->type != UV_SIGNAL || handle->caught_signals == handle->dispatched_signals) return;
  if (handle->signal_cb != skip_inherited_signal) handle->u.reserved[0] = (void *)handle->signal_cb;
  handle->u.reserved[1] = (void *)(uintptr_t)handle->caught_signals;
  handle->signal_cb = skip_inherited_signal;
}

void batch_discard(uv_loop_t *loop) {
  // libuv polls level-triggered, so whatever is ready for the child too is reported again.
  for (int i = 0; batch != NULL && i < batch->count; i++) batch->events[i].data.fd = -1;
  uv_walk(loop, disown_signals, NULL);
}

#include "batch.h"

#include <fcntl.h>
#include <malloc.h>
#include <stdint.h>
#include <sys/epoll.h>

#include "common/matches.h"
#include "fork/base/failure.h"
#include "fork/memory.h"

// Private to libuv, since 1.45: while uv__io_poll runs callbacks, the loop's internal fields point at this, on its
// stack, so that closing a descriptor can strike its events out.
typedef struct {
  struct epoll_event *prepared;
  struct epoll_event *events;
  int count;
} Batch;

enum { MOST_EVENTS = 1024, MOST_PREPARED = 256, FIRST_WITH_BATCH = 0x012d00 };

static Batch *batch;

// Whether the bytes lie in the frames of our callers.
static bool is_above(const void *start, size_t size, uintptr_t here, const Mapping *stack) {
  return (uintptr_t)start > here && (uintptr_t)start < stack->end && size <= stack->end - (uintptr_t)start;
}

// Its two arrays share a frame with it, and each event names a descriptor of the loop, unless it was struck out.
static bool is_batch_of(const uv_loop_t *loop, const Batch *found, uintptr_t here, const Mapping *stack) {
  if (!is_above(found->events, MOST_EVENTS * sizeof *found->events, here, stack) ||
      !is_above(found->prepared, MOST_PREPARED * sizeof *found->prepared, here, stack) || found->count > MOST_EVENTS) {
    return false;
  }
  for (int i = 0; i < found->count; i++) {
    int fd = found->events[i].data.fd;
    // The ring for files is in the set without a watcher.
    if (fd < -1 || (fd >= (int)loop->nwatchers && fcntl(fd, F_GETFD) < 0)) return false;
  }
  return true;
}

bool batch_locate(uv_loop_t *loop) {
  uintptr_t here = (uintptr_t)__builtin_frame_address(0);
  void **fields = loop->internal_fields;
  const Mapping *stack = memory_find(here);
  batch = NULL;
  if (stack == NULL || uv_version() >> 16 != 1 || uv_version() < FIRST_WITH_BATCH) {
    return refuse("libuv %s is not known", uv_version_string());
  }
  // No other field points at the stack.
  Matches matches = {0};
  for (size_t i = 1; i < malloc_usable_size(fields) / sizeof *fields; i++) {
    if ((uintptr_t)fields[i] % 8 == 0 && is_above(fields[i], sizeof *batch, here, stack)) note_match(&matches, (int)i);
  }
  if (matches.count == 0) return true;
  if (only_match(matches) == 0 || !is_batch_of(loop, fields[only_match(matches)], here, stack)) {
    return refuse("the events that libuv %s is delivering were not found", uv_version_string());
  }
  batch = fields[only_match(matches)];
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

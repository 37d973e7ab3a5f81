#include "loops.h"

#include <linux/io_uring.h>
#include <malloc.h>
#include <sys/mman.h>

#include "common/matches.h"
#include "common/readable.h"
#include "fork/memory.h"
#include "fork/runtime/symbols.h"
#include "fork/threads/thread.h"

// The end of libuv's private struct uv__iou, of which a loop's internal fields hold two: one batches epoll_ctl, and one
// reads and writes files if the user opted in.
struct LibuvRing {
  const unsigned *completed_head, *completed_tail;
  unsigned completed_mask;
  void *queues, *completions, *entries;
  size_t submissions_size, completions_size, queues_size, entries_size;
  int fd;
  unsigned in_flight;
};

enum { AGENT_WORDS = 128, REMEMBERED_LOOPS = 32 };

// Those of the last fork. Each is examined anew, which is cheaper than the search.
static uv_loop_t *remembered[REMEMBERED_LOOPS];

static Descriptor *anonymous_descriptor(Kind kind, int fd) {
  VECTOR_EACH (Descriptor, descriptor, descriptors) {
    if (descriptor->kind > kind) break;
    if (descriptor->kind == kind && descriptor->fd == fd) return descriptor;
  }
  return NULL;
}

// The survey rules out most words without a system call. It does not show the guard pages that newer kernels keep
// inside a mapping.
static bool is_data(const void *start, size_t size) {
  const Mapping *home = memory_find((uintptr_t)start);
  return home != NULL && home->is_private_data && is_readable_pointer(start, size);
}

// A loop has a handle that points back at it, which a copy would not. Then its table has to lead back to its own
// watcher, by the number of an eventfd that is open. Closing a loop takes that table away.
static bool is_loop(const uv_loop_t *loop) {
  if (!is_data(loop, sizeof *loop) || loop->wq_async.loop != loop || loop->wq_async.type != UV_ASYNC) return false;
  int wakeup = loop->async_io_watcher.fd;
  return anonymous_descriptor(EVENTFD, wakeup) != NULL && (unsigned)wakeup < loop->nwatchers &&
         is_data(loop->watchers + wakeup, sizeof *loop->watchers) &&
         loop->watchers[wakeup] == &loop->async_io_watcher && is_data(loop->internal_fields, sizeof(LibuvRing));
}

static bool is_view(const void *start, size_t size, uint64_t offset, uint64_t inode) {
  const Mapping *view = memory_find((uintptr_t)start);
  return view != NULL && view->is_ring && view->start == (uintptr_t)start && view->offset == offset &&
         view->inode == inode && size <= view->end - view->start &&
         size + (size_t)getpagesize() > view->end - view->start;
}

static bool lies_in_queues(const LibuvRing *ring, const void *field) {
  return (uintptr_t)field - (uintptr_t)ring->queues < ring->queues_size;
}

// The only place that names the descriptor. The kernel then has to confirm that the two addresses beside it are
// mappings of that very ring.
static LibuvRing *find_ring(const uv_loop_t *loop, int fd) {
  void **fields = loop->internal_fields;
  Matches matches = {0};
  for (size_t i = 1; i * sizeof *fields + sizeof(LibuvRing) <= malloc_usable_size(fields); i++) {
    const LibuvRing *candidate = (LibuvRing *)(fields + i);
    if (candidate->fd == fd && lies_in_queues(candidate, candidate->completions)) note_match(&matches, (int)i);
  }
  struct stat status;
  if (only_match(matches) == 0 || sys_fstat(fd, &status) < 0) return NULL;
  LibuvRing *ring = (LibuvRing *)(fields + only_match(matches));
  bool confirmed = is_view(ring->queues, ring->queues_size, IORING_OFF_SQ_RING, status.st_ino) &&
                   is_view(ring->entries, ring->entries_size, IORING_OFF_SQES, status.st_ino) &&
                   lies_in_queues(ring, ring->completed_head) && lies_in_queues(ring, ring->completed_tail);
  return confirmed ? ring : NULL;
}

static void claim_for(uv_loop_t *loop) {
  Descriptor *epoll = is_loop(loop) ? anonymous_descriptor(EPOLL, loop->backend_fd) : NULL;
  if (epoll == NULL || epoll->loop != NULL) return;
  epoll->loop = loop;
  VECTOR_EACH (Descriptor, each, descriptors) {
    if (each->kind > RING) break;
    if (each->loop != NULL) continue;
    if ((each->kind == EVENTFD && each->fd == loop->async_io_watcher.fd) ||
        (each->kind == INOTIFY && each->fd == loop->inotify_fd) ||
        (each->kind == RING && (each->ring.of_libuv = find_ring(loop, each->fd)) != NULL)) {
      each->loop = loop;
    }
  }
}

static void claim_among(const uintptr_t *words, size_t count) {
  for (size_t i = 0; i < count; i++) claim_for((uv_loop_t *)words[i]);
}

static bool has_unclaimed_epoll(void) {
  VECTOR_EACH (Descriptor, descriptor, descriptors) {
    if (descriptor->kind == EPOLL && descriptor->loop == NULL) return true;
  }
  return false;
}

// Nothing lists the loops. But a thread that runs one has its address at hand, and the only one that no thread runs is
// part of the agent for trace events.
static void search_for_loops(void) {
  uintptr_t *agent = runtime.tracing_agent != NULL ? runtime.tracing_agent() : NULL;
  for (int i = 0; agent != NULL && i < AGENT_WORDS; i++) claim_for((uv_loop_t *)(agent + i));
  EACH_PARKED (thread) {
    if (!has_unclaimed_epoll()) return;
    size_t count;
    const uintptr_t *words = cpu_registers(thread->context, &count);
    claim_among(words, count);
    words = thread_stack(thread, &count);
    claim_among(words, count);
  }
}

void loops_claim_descriptors(uv_loop_t *own) {
  claim_for(own);
  claim_among((uintptr_t *)remembered, REMEMBERED_LOOPS);
  if (!has_unclaimed_epoll()) return;
  search_for_loops();
  size_t count = 0;
  VECTOR_EACH (Descriptor, each, descriptors) {
    if (each->kind == EPOLL && each->loop != NULL && count < REMEMBERED_LOOPS) remembered[count++] = each->loop;
  }
}

// The head and the tail of the submissions are the first fields of the mapping, in every kernel. libuv's own pointers
// to them are the first of its struct, which has one field fewer in later versions.
bool loop_ring_is_idle(const Descriptor *descriptor) {
  const LibuvRing *ring = descriptor->ring.of_libuv;
  const unsigned *const *head = (const unsigned *const *)ring - 4;
  if (*head != ring->queues) head--;
  if (*head != ring->queues || !lies_in_queues(ring, head[1])) return false;
  unsigned submitted = *head[1];
  return *head[0] == submitted && *ring->completed_tail == submitted && *ring->completed_head == submitted;
}

// A ring counts against its user's locked memory, and takes longer to make than all other descriptors together. libuv
// looks at `fd` before each use.
bool loop_drop_ring(const Descriptor *descriptor) {
  LibuvRing *ring = descriptor->ring.of_libuv;
  if (munmap(ring->queues, ring->queues_size) < 0 || munmap(ring->entries, ring->entries_size) < 0)
    return fail("munmap");
  close(ring->fd);
  ring->fd = -1;
  return true;
}

// libuv keeps its instance when the last watcher stops, and a user may have only 128. This is its private uv__io_stop.
bool loop_drop_inotify(const Descriptor *inotify) {
  uv_loop_t *loop = inotify->loop;
  uv__io_t *watcher = &loop->inotify_read_watcher;
  // Next and previous, whatever the header of this libuv calls them.
  void **link = (void **)&watcher->watcher_queue, **next = link[0], **previous = link[1];
  previous[0] = next;
  next[1] = previous;
  link[0] = link[1] = link;
  watcher->events = watcher->pevents = 0;
  loop->watchers[inotify->fd] = NULL;
  loop->nfds--;
  loop->inotify_fd = -1;
  close(inotify->fd);
  return true;
}

// An io_uring is shared memory with queue indices in it. The child gets an idle ring of the same shape at the same
// addresses, since its owner holds pointers into it. libuv's loops do without theirs.
#include <linux/io_uring.h>
#include <string.h>
#include <sys/mman.h>

#include "fork/memory.h"
#include "loops.h"

enum { LIBUV_POLL_RING = 256, LIBUV_FILE_RING = 64, MOST_REPLAYED = 1 << 22 };

// One mapping of a ring.
typedef struct {
  const Descriptor *ring;
  char *at;
  size_t size;
  off_t offset;
} View;

static Vector views;
// The offsets of the header's fields, which depend only on the kernel.
static struct io_uring_params header;

void rings_forget(void) { views.size = 0; }

static unsigned *field(char *ring, unsigned offset) { return (unsigned *)(ring + offset); }

// The kernel tells them only to whoever makes a ring.
static bool learn_header(void) {
  if (header.sq_entries != 0) return true;
  int probe = (int)syscall(SYS_io_uring_setup, 1, &header);
  if (probe < 0) return header = (struct io_uring_params){0}, fail("io_uring_setup");
  close(probe);
  return true;
}

// Before Linux 5.16 all rings have one inode. Then a write through a new mapping shows which old one is this ring's.
static bool is_same_memory(int fd, const Mapping *mapping) {
  volatile char *fresh =
      mmap(NULL, (size_t)getpagesize(), PROT_READ | PROT_WRITE, MAP_SHARED, fd, (off_t)mapping->offset);
  if (fresh == MAP_FAILED) return false;
  // The user data of the first entry, which an idle ring does not use.
  size_t at = mapping->offset == IORING_OFF_SQES ? offsetof(struct io_uring_sqe, user_data) : header.cq_off.cqes;
  volatile const char *old = (const char *)mapping->start + at;
  char before = *old;
  fresh[at] ^= 1;
  bool same = *old != before;
  fresh[at] ^= 1;
  munmap((void *)fresh, (size_t)getpagesize());
  return same;
}

// An epoll set always has the one inode that anonymous files share.
static bool has_own_inode(int fd, uint64_t inode) {
  struct stat other;
  VECTOR_EACH (Descriptor, descriptor, descriptors) {
    if (descriptor->kind == EPOLL && descriptor->fd != fd)
      return sys_fstat(descriptor->fd, &other) == 0 && other.st_ino != inode;
  }
  return false;
}

static bool find_views(const Descriptor *ring, View *queues, View *entries) {
  struct stat status;
  if (sys_fstat(ring->fd, &status) < 0) return fail("fstat");
  bool is_unique = has_own_inode(ring->fd, status.st_ino);
  VECTOR_EACH (Mapping, mapping, mappings) {
    if (!mapping->is_ring || mapping->inode != status.st_ino || !(is_unique || is_same_memory(ring->fd, mapping)))
      continue;
    View view = {ring, (char *)mapping->start, mapping->end - mapping->start, (off_t)mapping->offset};
    if (view.offset == IORING_OFF_SQ_RING) *queues = view;
    if (view.offset == IORING_OFF_SQES) *entries = view;
    if (!vector_append(&views, &view, sizeof view)) return false;
  }
  return true;
}

// One of a loop that was not found. libuv takes the position from the ring, so that it can start anywhere.
static bool is_libuv_ring(const Descriptor *ring) {
  return ring->ring.entries == (ring->ring.polled ? LIBUV_FILE_RING : LIBUV_POLL_RING);
}

static bool unusual(const Descriptor *ring, const char *what) {
  return refuse("the io_uring on descriptor %d %s. Close it before forking, in a prepare hook", ring->fd, what);
}

static bool has_work(const Descriptor *ring) {
  return busy("the io_uring on descriptor %d, which has work in flight", ring->fd);
}

bool ring_save(Descriptor *ring) {
  View queues = {0}, entries = {0};
  Text info;
  uint64_t number;
  if (ring->loop != NULL) return loop_ring_is_idle(ring) || has_work(ring);
  if (!learn_header() || !find_views(ring, &queues, &entries)) return false;
  if (queues.at == NULL || entries.at == NULL) return unusual(ring, "is not mapped in the usual way");
  ring->ring.entries = *field(queues.at, header.sq_off.ring_entries);
  ring->ring.completions = *field(queues.at, header.cq_off.ring_entries);
  unsigned submitted = ring->ring.submitted = *field(queues.at, header.sq_off.tail);
  // A request in flight belongs to the kernel, and would complete in the parent alone.
  if (*field(queues.at, header.sq_off.head) != submitted || *field(queues.at, header.cq_off.tail) != submitted ||
      *field(queues.at, header.cq_off.head) != submitted) {
    return has_work(ring);
  }
  if (!read_fdinfo(ring, &info)) return false;
  if (info.at == info.end) return undescribed(ring);
  ring->ring.polled = parse_field(info, "SqThread:", 10, &number);
  if ((parse_field(info, "UserFiles:", 10, &number) && number) ||
      (parse_field(info, "UserBufs:", 10, &number) && number)) {
    return unusual(ring, "has registered files or buffers");
  }
  if (entries.size >= ring->ring.entries * sizeof(struct io_uring_sqe) + (size_t)getpagesize())
    return unusual(ring, "has large entries");
  return is_libuv_ring(ring) || submitted <= MOST_REPLAYED || unusual(ring, "has been used too much to be rebuilt");
}

bool ring_renew(Descriptor *ring) {
  if (ring->loop != NULL) return true;
  struct io_uring_params wanted = {.flags = IORING_SETUP_CQSIZE, .cq_entries = ring->ring.completions};
  if (ring->ring.polled) {
    wanted.flags |= IORING_SETUP_SQPOLL;
    wanted.sq_thread_idle = 10;
  }
  int fresh = (int)syscall(SYS_io_uring_setup, ring->ring.entries, &wanted);
  ring->ring.array_offset = wanted.sq_off.array;
  return replace(ring, fresh, "io_uring_setup");
}

// The kernel takes no address for a ring's mapping.
static bool map_views_in_place(void) {
  VECTOR_EACH (View, view, views) {
    if (munmap(view->at, view->size) < 0) return fail("munmap");
    char *at = mmap(NULL, view->size, PROT_READ | PROT_WRITE, MAP_SHARED, view->ring->fd, view->offset);
    if (at == MAP_FAILED) return fail("mmap");
    if (at != view->at) return refuse("an io_uring could not be mapped at its old address");
  }
  return true;
}

// liburing remembers the queue's position outside the ring, so the new ring is brought there by no-ops: zeroed entries.
static bool advance(const Descriptor *ring, char *queues) {
  for (unsigned done = 0; done < ring->ring.submitted;) {
    unsigned batch =
        ring->ring.submitted - done < ring->ring.entries ? ring->ring.submitted - done : ring->ring.entries;
    __atomic_store_n(field(queues, header.sq_off.tail), done += batch, __ATOMIC_RELEASE);
    unsigned flags = IORING_ENTER_GETEVENTS | IORING_ENTER_SQ_WAKEUP;
    if (syscall(SYS_io_uring_enter, ring->fd, batch, batch, flags, NULL, 0) < 0) return fail("io_uring_enter");
    __atomic_store_n(field(queues, header.cq_off.head), done, __ATOMIC_RELEASE);
  }
  return true;
}

// The old ring may have been made without an index array, and its mapping be too short for one.
static bool fill_index_array(const View *queues) {
  const Descriptor *ring = queues->ring;
  size_t size = ring->ring.array_offset + ring->ring.entries * sizeof(unsigned);
  char *whole = size <= queues->size ? queues->at : mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, ring->fd, 0);
  if (whole == MAP_FAILED) return fail("mmap");
  for (unsigned i = 0; i < ring->ring.entries; i++) field(whole, ring->ring.array_offset)[i] = i;
  if (whole != queues->at) munmap(whole, size);
  return true;
}

bool rings_map_again(void) {
  uintptr_t lowest = UINTPTR_MAX, highest = 0;
  VECTOR_EACH (View, view, views) {
    if ((uintptr_t)view->at < lowest) lowest = (uintptr_t)view->at;
    if ((uintptr_t)view->at > highest) highest = (uintptr_t)view->at;
  }
  if (views.size > 0 && !memory_with_gaps_filled(lowest, highest, map_views_in_place)) return false;
  VECTOR_EACH (View, view, views) {
    if (view->offset != IORING_OFF_SQ_RING) continue;
    if (!fill_index_array(view) || !(is_libuv_ring(view->ring) || advance(view->ring, view->at))) return false;
  }
  return true;
}

// After the others have been mapped, which these holes would lead astray.
bool rings_drop(void) {
  VECTOR_EACH (Descriptor, ring, descriptors) {
    if (ring->kind == RING && ring->loop != NULL && !loop_drop_ring(ring)) return false;
  }
  return true;
}

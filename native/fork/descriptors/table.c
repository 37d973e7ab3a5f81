#include <errno.h>

#include "kinds.h"

Vector descriptors;

// dup3 closes the old file and puts the new one in its place at once, but does not keep close-on-exec.
bool overwrite(int fd, int fresh) {
  int flags = fcntl(fd, F_GETFD);
  if (flags < 0) return fail("fcntl");
  return dup3(fresh, fd, flags & FD_CLOEXEC ? O_CLOEXEC : 0) >= 0 || fail("dup3");
}

bool replace(const Descriptor *old, int fresh, const char *call) {
  if (fresh < 0) return fail(call);
  if (!overwrite(old->fd, fresh)) return false;
  close(fresh);
  return !(old->status_flags & O_NONBLOCK) || fcntl(old->fd, F_SETFL, O_NONBLOCK) == 0 || fail("fcntl");
}

// Before Linux 5.14, fdinfo belongs to root once a process has changed its user. PR_SET_DUMPABLE would give it back,
// but also open the process's memory to that user.
bool read_fdinfo(const Descriptor *descriptor, Text *text) {
  if (proc_read(text, "/proc/self/fdinfo/%d", descriptor->fd)) return true;
  text->at = text->end = "";
  return failure.error == EACCES || failure.error == ENOENT;
}

bool undescribed(const Descriptor *descriptor) {
  static const char *const names[] = {[EPOLL] = "epoll set",
                                      [EVENTFD] = "eventfd",
                                      [TIMERFD] = "timerfd",
                                      [SIGNALFD] = "signalfd",
                                      [RING] = "io_uring"};
  return refuse(
      "/proc/self/fdinfo does not describe the %s on descriptor %d, as happens in some sandboxes, and after setuid "
      "before Linux 5.14. Open it after the fork",
      names[descriptor->kind], descriptor->fd);
}

static bool precedes(const Descriptor *a, Kind kind, uint64_t inode) {
  return a->kind != kind ? a->kind < kind : a->inode < inode;
}

// A Shell sort, as qsort may call malloc.
void sort_descriptors(void) {
  Descriptor *all = (Descriptor *)descriptors.data;
  size_t count = VECTOR_COUNT(Descriptor, descriptors);
  for (size_t gap = count / 3 + 1;; gap = gap / 3 + 1) {
    for (size_t i = gap; i < count; i++) {
      Descriptor moved = all[i];
      size_t at = i;
      for (; at >= gap && precedes(&moved, all[at - gap].kind, all[at - gap].inode); at -= gap) all[at] = all[at - gap];
      all[at] = moved;
    }
    if (gap == 1) return;
  }
}

Descriptor *find_descriptor(Kind kind, uint64_t inode) {
  Descriptor *all = (Descriptor *)descriptors.data;
  size_t low = 0, count = VECTOR_COUNT(Descriptor, descriptors);
  for (size_t high = count; low < high;) {
    size_t middle = (low + high) / 2;
    if (precedes(&all[middle], kind, inode)) low = middle + 1;
    else high = middle;
  }
  return low < count && all[low].kind == kind && all[low].inode == inode ? &all[low] : NULL;
}

Descriptor *end_of_group(Descriptor *first) {
  Descriptor *next = first, *end = (Descriptor *)(descriptors.data + descriptors.size);
  while (next < end && next->kind == first->kind && next->inode == first->inode) next++;
  return next;
}

#include <errno.h>
#include <stdio.h>

#include "loops.h"

static const struct {
  const char *target;  // how the link in /proc/self/fd begins
  bool (*save)(Descriptor *), (*renew)(Descriptor *);
} kinds[] = {
    [EPOLL] = {"anon_inode:[eventpoll]", epoll_save, epoll_renew},
    [EVENTFD] = {"anon_inode:[eventfd]", eventfd_save, eventfd_renew},
    [TIMERFD] = {"anon_inode:[timerfd]", timerfd_save, timerfd_renew},
    [SIGNALFD] = {"anon_inode:[signalfd]", signalfd_save, signalfd_renew},
    [INOTIFY] = {"anon_inode:inotify", inotify_save, inotify_renew},
    [RING] = {"anon_inode:[io_uring]", ring_save, ring_renew},
    [PIPE] = {"pipe:[", NULL, NULL},
    [SOCKET] = {"socket:[", NULL, NULL},
};

// Pipes and sockets are dealt with by inode, not one descriptor at a time.
static bool is_anonymous(const Descriptor *descriptor) { return descriptor->kind < PIPE; }

// Files, devices and pidfds mean the same in the child, and stay shared.
static bool classify(int directory, Descriptor *descriptor) {
  char name[16], target[64];
  snprintf(name, sizeof name, "%d", descriptor->fd);
  ssize_t length = readlinkat(directory, name, target, sizeof target);
  if (length < 0) return errno == ENAMETOOLONG || fail("readlink");
  Text text = {target, target + length};
  for (Kind kind = 0; kind < CUT; kind++) {
    if (text_starts_with(text, kinds[kind].target)) descriptor->kind = kind;
  }
  if (descriptor->kind == PIPE || descriptor->kind == SOCKET) parse_field(text, "[", 10, &descriptor->inode);
  if (descriptor->kind >= SOCKET) return true;
  return (descriptor->status_flags = fcntl(descriptor->fd, F_GETFL)) >= 0 || fail("fcntl");
}

static bool has(FdList list, int fd) {
  for (size_t i = 0; i < list.count; i++) {
    if (list.fds[i] == fd) return true;
  }
  return false;
}

static bool list_descriptors(int directory, FdList keep, FdList cut) {
  static Vector numbers;
  if (!proc_list(directory, &numbers)) return false;
  descriptors.size = 0;
  VECTOR_EACH (int, fd, numbers) {
    // The listing includes the descriptor through which it is read.
    if (*fd == directory) continue;
    Descriptor descriptor = {.fd = *fd, .kind = SHARED, .duplicate_of = -1};
    if (has(cut, *fd) && !has(keep, *fd)) descriptor.kind = CUT;
    else if (!classify(directory, &descriptor)) return false;
    if (is_anonymous(&descriptor) && has(keep, *fd)) continue;
    if (descriptor.kind != SHARED && !vector_append(&descriptors, &descriptor, sizeof descriptor)) return false;
  }
  return true;
}

// Keeping one descriptor of a pipe or socket keeps them all: both ends of a pipe, and copies of stdout.
static void drop_kept(FdList keep) {
  Descriptor *end = (Descriptor *)(descriptors.data + descriptors.size), *out = (Descriptor *)descriptors.data;
  for (Descriptor *first = out, *next; first < end; first = next) {
    next = end_of_group(first);
    bool kept = false;
    for (Descriptor *each = first; each < next && (first->kind == PIPE || first->kind == SOCKET); each++) {
      kept |= each->fd == STDOUT_FILENO || each->fd == STDERR_FILENO || has(keep, each->fd);
    }
    for (Descriptor *each = first; each < next && !kept; each++) *out++ = *each;
  }
  descriptors.size = (size_t)((char *)out - descriptors.data);
}

static bool set_marker(const Descriptor *descriptor, bool marked) {
  return fcntl(descriptor->fd, F_SETFL, (descriptor->status_flags & ~O_APPEND) | (marked ? O_APPEND : 0)) == 0 ||
         fail("fcntl");
}

static bool read_marker(const Descriptor *descriptor, bool *marked) {
  int flags = fcntl(descriptor->fd, F_GETFL);
  *marked = flags & O_APPEND;
  return flags >= 0 || fail("fcntl");
}

// All earlier descriptors are marked. Unmarking this one unmarks its original too.
static bool find_original(Descriptor *duplicate) {
  if (!set_marker(duplicate, false)) return false;
  for (Descriptor *earlier = (Descriptor *)descriptors.data; earlier < duplicate; earlier++) {
    bool marked;
    if (!read_marker(earlier, &marked)) return false;
    if (!marked && duplicate->duplicate_of < 0) duplicate->duplicate_of = earlier->fd;
  }
  return true;
}

// These objects share one inode, and kcmp(2) is forbidden in containers. But duplicates share their status flags,
// among which O_APPEND means nothing here; so mark each in turn, and see whether it was marked already.
static bool find_duplicates(void) {
  bool done = true, marked;
  VECTOR_EACH (Descriptor, descriptor, descriptors) {
    if (!is_anonymous(descriptor) || !done) break;
    done = read_marker(descriptor, &marked) && (!marked || find_original(descriptor)) && set_marker(descriptor, true);
  }
  VECTOR_EACH (Descriptor, descriptor, descriptors) {
    if (is_anonymous(descriptor)) done &= set_marker(descriptor, false);
  }
  return done;
}

// The child needs room for a socket pair beside the dead socket. Better that the parent hears of a lack.
static bool check_spare_descriptors(int directory) {
  int first = dup(directory), second = first < 0 ? -1 : dup(directory);
  bool enough = second >= 0 || fail("dup");
  if (first >= 0) close(first);
  if (second >= 0) close(second);
  return enough;
}

// Whatever can be foreseen to fail should fail here, where it is an error and not a dead child.
bool descriptors_survey(FdList keep, FdList cut, uv_loop_t *own_loop) {
  int directory = open("/proc/self/fd", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (directory < 0) return fail("open of /proc");
  bool listed = list_descriptors(directory, keep, cut) && check_spare_descriptors(directory);
  close(directory);
  if (!listed) return false;
  sort_descriptors();
  drop_kept(keep);
  if (!find_duplicates()) return false;
  loops_claim_descriptors(own_loop);
  epoll_forget();
  rings_forget();
  VECTOR_EACH (Descriptor, descriptor, descriptors) {
    if (!is_anonymous(descriptor) || descriptor->duplicate_of >= 0) continue;
    if (kinds[descriptor->kind].save != NULL && !kinds[descriptor->kind].save(descriptor)) return false;
  }
  return epoll_check_saved() && pipes_save();
}

bool descriptors_renew(void) {
  VECTOR_EACH (Descriptor, descriptor, descriptors) {
    if (!is_anonymous(descriptor)) break;
    bool renewed = descriptor->duplicate_of >= 0 ? overwrite(descriptor->fd, descriptor->duplicate_of)
                                                 : kinds[descriptor->kind].renew(descriptor);
    if (!renewed) return false;
  }
  return rings_map_again() && rings_drop() && pipes_renew() && sockets_renew() && epoll_register_again();
}

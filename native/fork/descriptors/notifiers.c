// eventfd, timerfd, signalfd and inotify.
#include <errno.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>

#include "loops.h"

#define TIMERFD_SET_TICKS _IOW('T', 0, uint64_t)

static bool is_signalled(int fd) { return poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, 0) != 0; }

// Where /proc does not tell: empties the counter, and fills it again. With two added, a read that gives 1 shows a
// semaphore. No thread of this process runs meanwhile.
static bool count_by_reading(Descriptor *descriptor) {
  enum { ADDED = 2, MOST_READS = 1 << 16 };
  int fd = descriptor->fd;
  eventfd_t total = 0, taken = 0;
  if (eventfd_write(fd, ADDED) < 0) return fail("write");
  for (int reads = 0; reads < MOST_READS && is_signalled(fd) && eventfd_read(fd, &taken) == 0; reads++) total += taken;
  descriptor->event.is_semaphore = taken == 1;
  descriptor->event.count = total - ADDED;
  bool is_complete = total >= ADDED && !is_signalled(fd);
  if (total > ADDED && eventfd_write(fd, total - ADDED) < 0) return fail("write");
  return is_complete || undescribed(descriptor);
}

bool eventfd_save(Descriptor *descriptor) {
  // To a loop it only matters whether it has been woken.
  if (descriptor->loop != NULL) return descriptor->event.count = is_signalled(descriptor->fd), true;
  Text text;
  uint64_t semaphore = 0;
  if (!read_fdinfo(descriptor, &text)) return false;
  // Kernels before 6.5 do not tell the mode.
  parse_field(text, "eventfd-semaphore:", 10, &semaphore);
  descriptor->event.is_semaphore = semaphore;
  return parse_field(text, "eventfd-count:", 16, &descriptor->event.count) || count_by_reading(descriptor);
}

bool eventfd_renew(Descriptor *descriptor) {
  if (!replace(descriptor, eventfd(0, descriptor->event.is_semaphore ? EFD_SEMAPHORE : 0), "eventfd")) return false;
  return descriptor->event.count == 0 || eventfd_write(descriptor->fd, descriptor->event.count) == 0 || fail("write");
}

static struct timespec sum(struct timespec a, struct timespec b) {
  long nanoseconds = a.tv_nsec + b.tv_nsec;
  return (struct timespec){a.tv_sec + b.tv_sec + nanoseconds / 1000000000, nanoseconds % 1000000000};
}

bool timerfd_save(Descriptor *descriptor) {
  Text text;
  uint64_t clock, flags;
  struct itimerspec *setting = &descriptor->timer.setting;
  // In this order, an expiry between the two reads is counted twice rather than lost.
  if (timerfd_gettime(descriptor->fd, setting) < 0) return fail("timerfd_gettime");
  if (!read_fdinfo(descriptor, &text)) return false;
  if (!parse_field(text, "clockid:", 10, &clock) || !parse_field(text, "settime flags:", 8, &flags) ||
      !parse_field(text, "ticks:", 10, &descriptor->timer.ticks)) {
    return undescribed(descriptor);
  }
  descriptor->timer.clock = (int)clock;
  descriptor->timer.flags = (int)flags;
  // timerfd_gettime gives the time that is left, also for a timer that was set to a moment.
  if ((flags & TFD_TIMER_ABSTIME) && (setting->it_value.tv_sec || setting->it_value.tv_nsec)) {
    struct timespec now;
    if (clock_gettime((clockid_t)clock, &now) < 0) return fail("clock_gettime");
    setting->it_value = sum(setting->it_value, now);
  }
  return true;
}

bool timerfd_renew(Descriptor *descriptor) {
  int fd = descriptor->fd;
  if (!replace(descriptor, timerfd_create(descriptor->timer.clock, 0), "timerfd_create")) return false;
  if (timerfd_settime(fd, descriptor->timer.flags, &descriptor->timer.setting, NULL) < 0)
    return fail("timerfd_settime");
  if (descriptor->timer.ticks == 0 || ioctl(fd, TIMERFD_SET_TICKS, &descriptor->timer.ticks) == 0) return true;
  // Without CONFIG_CHECKPOINT_RESTORE, the way to an unread expiry is to expire now.
  struct itimerspec at_once = {descriptor->timer.setting.it_interval, {.tv_nsec = 1}};
  return timerfd_settime(fd, 0, &at_once, NULL) == 0 || fail("timerfd_settime");
}

bool signalfd_save(Descriptor *descriptor) {
  Text text;
  if (!read_fdinfo(descriptor, &text)) return false;
  return parse_field(text, "sigmask:", 16, &descriptor->signal_mask) || undescribed(descriptor);
}

// The mask belongs to the open file, so a change to an inherited one would reach the parent.
bool signalfd_renew(Descriptor *descriptor) {
  return replace(descriptor, (int)syscall(SYS_signalfd4, -1, &descriptor->signal_mask, sizeof(uint64_t), 0),
                 "signalfd");
}

// A user may have few instances, and the parent should be the one to hear that none is left.
bool inotify_save(Descriptor *descriptor) {
  Text text;
  if (descriptor->loop != NULL) descriptor->has_watches = descriptor->loop->inotify_watchers != NULL;
  else if (read_fdinfo(descriptor, &text))
    descriptor->has_watches = text.at == text.end || text_mentions(text, "inotify wd:");
  else return false;
  if (!descriptor->has_watches) return true;
  int spare = inotify_init1(IN_CLOEXEC);
  if (spare >= 0) return close(spare), true;
  if (errno != EMFILE) return fail("inotify_init1");
  return refuse(
      "files are being watched, and this user has no inotify instance left for the child. Raise "
      "fs.inotify.max_user_instances, or start watching after the fork");
}

// The kernel does not tell a watch's path, so the new instance is empty and its owner adds the watches again.
bool inotify_renew(Descriptor *descriptor) {
  if (!descriptor->has_watches && descriptor->loop != NULL) return loop_drop_inotify(descriptor);
  int fresh = inotify_init1(0);
  // An idle one is no reason to fail. Its stand-in can be polled, and fails only when it is given a watch.
  if (fresh < 0 && errno == EMFILE && !descriptor->has_watches) fresh = eventfd(0, 0);
  return replace(descriptor, fresh, "inotify_init1");
}

// eventfd, timerfd, signalfd and inotify.
#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>

#include "kinds.h"

#define TIMERFD_SET_TICKS _IOW('T', 0, uint64_t)

static bool read_info(const Descriptor *descriptor, Text *text) {
  return proc_read(text, "/proc/self/fdinfo/%d", descriptor->fd);
}

static bool unreadable(const Descriptor *descriptor) {
  return refuse("/proc/self/fdinfo/%d is of an unknown form", descriptor->fd);
}

bool eventfd_save(Descriptor *descriptor) {
  Text text;
  uint64_t semaphore = 0;
  if (!read_info(descriptor, &text)) return false;
  // Kernels before 6.5 do not tell the mode.
  parse_field(text, "eventfd-semaphore:", 10, &semaphore);
  descriptor->event.is_semaphore = semaphore;
  return parse_field(text, "eventfd-count:", 16, &descriptor->event.count) || unreadable(descriptor);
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
  if (!read_info(descriptor, &text)) return false;
  if (!parse_field(text, "clockid:", 10, &clock) || !parse_field(text, "settime flags:", 8, &flags) ||
      !parse_field(text, "ticks:", 10, &descriptor->timer.ticks)) {
    return unreadable(descriptor);
  }
  descriptor->timer.clock = (int)clock;
  descriptor->timer.flags = (int)flags;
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
  if (!read_info(descriptor, &text)) return false;
  return parse_field(text, "sigmask:", 16, &descriptor->signal_mask) || unreadable(descriptor);
}

bool signalfd_renew(Descriptor *descriptor) {
  return replace(descriptor, (int)syscall(SYS_signalfd4, -1, &descriptor->signal_mask, sizeof(uint64_t), 0),
                 "signalfd");
}

// The kernel does not tell a watch's path, so the new instance is empty and its owner adds the watches again.
bool inotify_renew(Descriptor *descriptor) { return replace(descriptor, inotify_init1(0), "inotify_init1"); }

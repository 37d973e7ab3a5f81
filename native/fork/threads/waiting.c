#include "waiting.h"

#include <poll.h>
#include <sys/syscall.h>

#include "glibc.h"

static bool is_futex_wait(const Syscall *call) {
  int command = (int)call->args[1] & FUTEX_CMD_MASK;
  return call->number == SYS_futex && (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET);
}

static bool waits_for_input(const Syscall *call) {
  switch (call->number) {
    case SYS_read:
    case SYS_readv:
    case SYS_recvfrom:
    case SYS_recvmsg:
    case SYS_recvmmsg:
    case SYS_accept:
    case SYS_accept4:
    case SYS_mq_timedreceive:
      return true;
    default:
      return false;
  }
}

bool call_is_wait(const Syscall *call) {
  // Only calls that block fail with EINTR in spite of SA_RESTART: epoll, poll, sleeps, timed and signal waits.
  if (call->how == INTERRUPTED) return true;
  return is_futex_wait(call) || waits_for_input(call) || call->number == SYS_wait4 || call->number == SYS_waitid;
}

// The kernel overwrites the number of an interrupted call, so libuv's epoll_pwait is known by its arguments.
static bool is_event_loop(const Syscall *call) {
  enum { LIBUV_BATCH = 1024 };
  return call->how == INTERRUPTED && call->args[0] <= INT32_MAX && call->args[2] == LIBUV_BATCH;
}

bool wait_is_over(const Syscall *call) {
  if (is_futex_wait(call)) return *(volatile int *)call->args[0] != (int)call->args[2];
  if (!waits_for_input(call) && !is_event_loop(call)) return false;
  struct pollfd input = {.fd = (int)call->args[0], .events = POLLIN};
  return poll(&input, 1, 0) < 0 || (input.revents & POLLIN);
}

bool call_waits_for_mutex(const Syscall *call) {
  return is_futex_wait(call) && glibc_is_mutex_wait((int)call->args[1], (int)call->args[2]);
}

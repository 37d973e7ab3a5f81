#include "due_signals.h"

#include <fcntl.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "fork/base/parse.h"

enum { LOOK_NANOSECONDS = 1000 * 1000, MOST_LOOKS = 500 };

// Those of this thread and of the process, as bits.
static uint64_t pending_with_handlers(const sigset_t *mask) {
  uint64_t pending = 0, handled = 0;
  syscall(SYS_rt_sigpending, &pending, sizeof pending);
  for (int signo = 1; pending != 0; signo++, pending >>= 1) {
    struct sigaction action;
    // libc denies that its own signals exist, and ours is among them.
    if (!(pending & 1) || sigismember(mask, signo) || sigaction(signo, NULL, &action) != 0) continue;
    if (action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN) handled |= 1ULL << (signo - 1);
  }
  return handled;
}

// Only /proc tells them from those of the process. None, where it cannot be read. The calls are bare, since libc's are
// cancellation points.
__attribute__((noinline)) static uint64_t pending_for_thread(void) {
  char buffer[2048];
  long fd = syscall(SYS_openat, AT_FDCWD, "/proc/thread-self/status", O_RDONLY | O_CLOEXEC);
  if (fd < 0) return 0;
  long size = syscall(SYS_read, fd, buffer, sizeof buffer);
  syscall(SYS_close, fd);
  uint64_t pending;
  return size > 0 && parse_field((Text){buffer, buffer + size}, "\nSigPnd:", 16, &pending) ? pending : 0;
}

// Without the fork, the main thread would have got a signal for the process. Now it goes to the first thread that
// unblocks it, so this one holds back. If nobody takes it, it is this thread's after all.
bool is_signal_due(const sigset_t *mask) {
  for (int look = 0; look < MOST_LOOKS; look++) {
    uint64_t pending = pending_with_handlers(mask);
    if (pending == 0) return false;
    if (pending & pending_for_thread()) return true;
    // Not a sleep, which would overwrite the deadline that the kernel has noted for restart_syscall(2).
    syscall(SYS_ppoll, NULL, 0, &(struct timespec){.tv_nsec = LOOK_NANOSECONDS}, NULL, 0);
  }
  return true;
}

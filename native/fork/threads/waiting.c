#include "waiting.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <link.h>
#include <linux/futex.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "continuation.h"
#include "fork/runtime/symbols.h"
#include "glibc_locks.h"

static struct {
  uintptr_t start, size;
} spawn_code;

void waiting_init(void) {
  Dl_info info;
  void *start = dlsym(RTLD_DEFAULT, "uv_spawn"), *symbol = NULL;
  if (start == NULL || !dladdr1(start, &info, &symbol, RTLD_DL_SYMENT) || symbol == NULL) return;
  spawn_code.start = (uintptr_t)start;
  spawn_code.size = ((const ElfW(Sym) *)symbol)->st_size;
}

static bool is_futex_wait(const Syscall *call) {
  int command = (int)call->args[1] & FUTEX_CMD_MASK;
  return call->how == RESTARTS && call->number == SYS_futex && (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET);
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
      return !call->lacks_first_argument;
    default:
      return false;
  }
}

static bool waits_for_process(const Syscall *call) {
  if (call->number == SYS_wait4) return !(call->args[2] & WNOHANG);
  return call->number == SYS_waitid && !(call->args[3] & WNOHANG);
}

// libuv starts a subprocess and then reads an int from a pipe, until the exec closes that or reports its failure; after
// a failure it reaps. Both block for a moment in the middle of a Worker's JavaScript, whose copy would go on with a
// subprocess that is not its own. The return address is a few small frames up, well within a Worker's stack.
static bool is_spawning(const Syscall *call, const ucontext_t *context) {
  enum { NEAR_WORDS = 128 };
  bool looks_so = call->number == SYS_wait4 || (call->number == SYS_read && call->args[2] == sizeof(int));
  if (!looks_so || runtime.current_isolate() == NULL) return false;
  const uintptr_t *stack = (const uintptr_t *)cpu_stack_pointer(context);
  for (int i = 0; i < NEAR_WORDS; i++) {
    if (stack[i] - spawn_code.start < spawn_code.size) return true;
  }
  return false;
}

bool call_is_wait(const Syscall *call, const ucontext_t *context) {
  // Only calls that block fail with EINTR in spite of SA_RESTART: epoll, poll, sleeps, timed and signal waits.
  if (call->how == INTERRUPTED || is_in_continuation(context)) return true;
  return (is_futex_wait(call) || waits_for_input(call) || waits_for_process(call)) && !is_spawning(call, context);
}

// The number of an interrupted call may be unknown, so libuv's epoll_pwait is known by its arguments.
static bool is_event_loop(const Syscall *call) {
  enum { LIBUV_BATCH = 1024 };
  return call->how == INTERRUPTED && call->args[0] <= INT32_MAX && call->args[2] == LIBUV_BATCH;
}

// A thread that is just about to make a call can look like one that is in it. Then the call may be one that never
// blocks, as all of an event loop's reads are. A thread that was in it all the same makes it again when released.
static bool would_not_block(const Syscall *call) {
  if (call->number == SYS_recvmsg && (call->args[2] & MSG_DONTWAIT)) return true;
  if ((call->number == SYS_recvfrom || call->number == SYS_recvmmsg) && (call->args[3] & MSG_DONTWAIT)) return true;
  long flags = syscall(SYS_fcntl, (int)call->args[0], F_GETFL);
  return flags >= 0 && (flags & O_NONBLOCK);
}

static bool has_input(int fd) {
  struct pollfd input = {.fd = fd, .events = POLLIN};
  return poll(&input, 1, 0) < 0 || (input.revents & POLLIN);
}

bool wait_is_over(const Syscall *call) {
  if (is_futex_wait(call)) return *(volatile int *)call->args[0] != (int)call->args[2];
  if (waits_for_input(call)) return has_input((int)call->args[0]) || would_not_block(call);
  return is_event_loop(call) && has_input((int)call->args[0]);
}

bool call_waits_for_mutex(const Syscall *call) {
  return is_futex_wait(call) && glibc_is_mutex_wait((int)call->args[1], (int)call->args[2]);
}

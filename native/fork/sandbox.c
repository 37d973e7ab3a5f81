#include "sandbox.h"

#include <errno.h>
#include <linux/netlink.h>
#include <sched.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "base/failure.h"
#include "base/proc.h"
#include "common/js.h"
#include "common/syscalls.h"
#include "threads/cpu.h"

typedef struct {
  const char *name;
  long number;
  bool is_needed;  // else the fork does without it, if it merely fails
  long args[3];
} Call;

#define NEEDED(name, ...)                    \
  {                                          \
#name, SYS_##name, true, { __VA_ARGS__ } \
  }
#define WANTED(name, ...)                     \
  {                                           \
#name, SYS_##name, false, { __VA_ARGS__ } \
  }

// Those that Node can start without. The kernel rejects these arguments, but a filter comes before it looks at them.
static const Call calls[] = {
    NEEDED(rt_tgsigqueueinfo, -1, -1),
    NEEDED(tgkill, -1, -1),
    NEEDED(clone, CLONE_THREAD),
    NEEDED(getdents64, -1),
    NEEDED(lseek, -1),
    NEEDED(fstat, -1),
    NEEDED(readlinkat, -1),
    NEEDED(mremap, -1),
    NEEDED(madvise, -1, 0, MADV_DOFORK),
    NEEDED(madvise, -1, 0, MADV_DONTFORK),
    NEEDED(dup, -1),
    NEEDED(dup3, -1, -1),
    NEEDED(tee, -1, -1),
    NEEDED(socketpair, AF_UNIX, SOCK_STREAM),
    NEEDED(getsockname, -1),
    NEEDED(getpeername, -1),
    NEEDED(getsockopt, -1),
    NEEDED(wait4, -1, 0, WNOHANG),
#ifdef SYS_poll
    NEEDED(poll, -1, 1),
    WANTED(ppoll, -1, 1),
#else
    NEEDED(ppoll, -1, 1),
#endif
    WANTED(clock_nanosleep, -1),
    WANTED(waitid, -1),
    WANTED(rt_sigpending, 0, -1),
    WANTED(getrusage, -5),
    WANTED(sched_yield, 0),
    WANTED(socket, AF_NETLINK, -1, NETLINK_SOCK_DIAG),
    WANTED(prctl, PR_GET_NAME),
    WANTED(prctl, PR_SET_NAME),
    WANTED(prctl, PR_GET_TID_ADDRESS),
    WANTED(prctl, PR_SET_PDEATHSIG, -1),
    WANTED(get_robust_list, -1),
    WANTED(set_robust_list, 0),
    WANTED(sched_getaffinity, -1),
    WANTED(sched_getscheduler, -1),
    WANTED(getpriority, -1),
};

typedef struct {
  size_t reached;  // the index of the call that is being tried
  int error;
} Trial;

// V8's memory is not in this process, and no other thread.
static _Noreturn void try_calls(volatile Trial *trial) {
  // Dying of SIGSYS is an answer, and no reason for a core dump.
  setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
  for (; trial->reached < COUNT_OF(calls); trial->reached++) {
    const Call *call = &calls[trial->reached];
    long result = syscall(call->number, call->args[0], call->args[1], call->args[2], 0, 0, 0);
    if (result < 0 && call->is_needed && is_forbidden(trial->error = errno)) break;
  }
  _exit(0);
}

static bool judge(const Trial *trial) {
  if (trial->reached == COUNT_OF(calls)) return true;
  const char *name = calls[trial->reached].name;
  if (is_forbidden(trial->error)) return errno = trial->error, fail(name);
  return refuse("a seccomp filter kills a process that calls %s. Allow that call in the sandbox's profile", name);
}

static bool run_trial(Trial *trial) {
  // With its signals blocked, the trial runs none of the program's handlers, and a trap ends it.
  sigset_t all, previous;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, &previous);
  pid_t pid = (pid_t)cpu_clone_process(SIGCHLD, NULL);
  if (pid == 0) try_calls(trial);
  bool started = pid > 0 || fail("fork");
  pthread_sigmask(SIG_SETMASK, &previous, NULL);
  // Where SIGCHLD is ignored this fails, but only once the trial has ended.
  while (started && waitpid(pid, NULL, 0) < 0) {
    if (errno == ECHILD) break;
    if (errno != EINTR) return fail("wait4");
  }
  return started && judge(trial);
}

bool sandbox_check(void) {
  static bool passed;
  if (passed) return true;
  Text status;
  uint64_t mode = 0;
  // Not prctl(PR_GET_SECCOMP), which is one of the calls in doubt.
  if (!proc_read(&status, "/proc/self/status")) return false;
  if (!parse_field(status, "\nSeccomp:", 10, &mode) || mode == 0) return passed = true;
  Trial *trial = mmap(NULL, sizeof *trial, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (trial == MAP_FAILED) return fail("mmap");
  passed = run_trial(trial);
  munmap(trial, sizeof *trial);
  return passed;
}

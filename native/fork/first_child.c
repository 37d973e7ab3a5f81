#include "first_child.h"

#include <errno.h>
#include <linux/futex.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <sysexits.h>
#include <time.h>

#include "base/failure.h"
#include "common/syscalls.h"

enum { AWAITED, WHOLE, BROKEN, GIVEN_UP };
// A child that crashes wakes nobody, so the parent looks in between. One that was stopped must not stop the parent.
enum { LOOK_NANOSECONDS = 10 * 1000 * 1000, MOST_LOOKS = 500 };

// Shared memory, since a descriptor would have to be kept from the survey, and the child may have none left.
static struct {
  atomic_int state;
  Failure failure;
} * report;
static bool has_worked;

bool first_child_expect(void) {
  if (has_worked) return true;
  void *page = mmap(NULL, sizeof *report, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (page == MAP_FAILED) return fail("mmap");
  report = page;
  return true;
}

static bool settle(int state) { return atomic_compare_exchange_strong(&report->state, &(int){AWAITED}, state); }

static void forget_report(void) {
  munmap(report, sizeof *report);
  report = NULL;
}

void first_child_report(bool is_whole) {
  has_worked = true;
  if (report == NULL) return;
  if (!is_whole) report->failure = failure;
  bool is_heard = settle(is_whole ? WHOLE : BROKEN);
  syscall(SYS_futex, &report->state, FUTEX_WAKE, 1);
  if (is_heard && !is_whole) _exit(EX_SOFTWARE);
  forget_report();
}

// The signal that ended the child, which is left to be reaped. -1 if it exited, and 0 while it runs.
static int end_of(pid_t pid) {
  siginfo_t info = {0};
  if (waitid(P_PID, (id_t)pid, &info, WEXITED | WNOHANG | WNOWAIT) < 0) return -1;
  return info.si_pid == 0 ? 0 : info.si_code == CLD_EXITED ? -1 : info.si_status;
}

static bool await_report(pid_t pid) {
  int signo = 0;
  for (int look = 0; look < MOST_LOOKS && signo == 0 && report->state == AWAITED; look++) {
    syscall(SYS_futex, &report->state, FUTEX_WAIT, AWAITED, &(struct timespec){.tv_nsec = LOOK_NANOSECONDS});
    if (report->state == AWAITED) signo = end_of(pid);
  }
  // All signals are blocked until the child has reported, so any but SIGKILL was a fault of its own.
  if (settle(GIVEN_UP)) {
    return signo <= 0 || signo == SIGKILL || refuse("the child crashed before it was whole (%s)", strsignal(signo));
  }
  if (report->state == BROKEN) failure = report->failure;
  return has_worked = report->state == WHOLE;
}

bool first_child_await(pid_t pid) {
  if (report == NULL) return true;
  bool is_whole = pid < 0 || await_report(pid);
  forget_report();
  while (!is_whole && waitpid(pid, NULL, 0) < 0 && errno == EINTR) continue;
  return is_whole;
}

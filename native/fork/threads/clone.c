// gVisor accepts CLONE_PARENT and ignores it. There a sibling is forked by a go-between that ends at once, so that the
// caller's parent gets it as an orphan. That takes a parent that is a subreaper.
#include "clone.h"

#include <errno.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "cpu.h"
#include "fork/base/failure.h"
#include "fork/base/proc.h"

static pid_t clone_with(unsigned long flags, int *exit_address) {
  pid_t pid = (pid_t)cpu_clone_process(SIGCHLD | CLONE_CHILD_CLEARTID | flags, exit_address);
  if (pid < 0) fail("fork");
  return pid;
}

// Returns only in the orphan, once `adopter` has it. `result` is its pid, or errno negated.
static void be_go_between(int *exit_address, pid_t adopter, pid_t *result) {
  pid_t go_between = getpid(), pid = clone_with(0, exit_address);
  if (pid != 0) {
    *result = pid < 0 ? -errno : pid;
    _exit(0);
  }
  while (getppid() == go_between) nanosleep(&(struct timespec){.tv_nsec = 100000}, NULL);
  if (getppid() != adopter) _exit(0);
}

static bool was_adopted(pid_t orphan, pid_t adopter) {
  if (orphan < 0) return errno = -orphan, fail("fork");
  Text status;
  uint64_t parent;
  if (proc_read(&status, "/proc/%d/status", orphan) && parse_field(status, "\nPPid:", 10, &parent) &&
      parent == (uint64_t)adopter) {
    return true;
  }
  return refuse("this kernel ignores CLONE_PARENT, and the parent of this process does not adopt orphans");
}

static pid_t clone_orphan(int *exit_address) {
  pid_t *result = mmap(NULL, sizeof *result, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (result == MAP_FAILED) return fail("mmap"), -1;
  *result = -ECHILD;
  pid_t adopter = getppid(), pid = clone_with(0, NULL);
  if (pid == 0) be_go_between(exit_address, adopter, result);
  if (pid > 0) {
    waitpid(pid, NULL, 0);
    pid = was_adopted(*result, adopter) ? *result : -1;
  }
  munmap(result, sizeof *result);
  return pid;
}

pid_t clone_process(int *exit_address, bool as_sibling) {
  static bool needs_go_between;
  if (!as_sibling) return clone_with(0, exit_address);
  if (!needs_go_between) {
    pid_t caller = getpid(), pid = clone_with(CLONE_PARENT, exit_address);
    if (pid == 0 && getppid() == caller) _exit(0);
    // A true sibling is not the caller's to wait for, so this fails at once.
    if (pid <= 0 || waitpid(pid, NULL, 0) < 0) return pid;
    needs_go_between = true;
  }
  return clone_orphan(exit_address);
}

#include "revive.h"

#include <errno.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include "continuation.h"
#include "fork/base/failure.h"
#include "owned_locks.h"

static atomic_int gate_is_open;
static const Scheduling *inherited;

// A refusal is no reason to end the child: raising a priority needs a privilege that may have been dropped since.
static void restore_scheduling(pid_t tid, const Scheduling *own) {
  if (!CPU_EQUAL(&own->affinity, &inherited->affinity)) sched_setaffinity(tid, sizeof own->affinity, &own->affinity);
  if (own->policy != inherited->policy || own->parameters.sched_priority != inherited->parameters.sched_priority) {
    sched_setscheduler(tid, own->policy, &own->parameters);
  }
  if (own->nice != inherited->nice) setpriority(PRIO_PROCESS, (id_t)tid, own->nice);
}

static int resume(void *argument) {
  Thread *self = argument;
  prctl(PR_SET_NAME, self->scheduling.name);
  glibc_register_thread(&self->libc);
  while (!gate_is_open) futex_wait(&gate_is_open, 0, NULL);
  // The next fork writes to the slot, and may come while this thread is still in the rest of its wait.
  ucontext_t *context = self->context;
  Syscall call = self->call;
  int saved_errno = self->saved_errno;
  continue_wait(context, &call, true);
  errno = saved_errno;
  cpu_return_from_signal(context);
}

static bool revive(Thread *thread) {
  int flags = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM | CLONE_SETTLS |
              CLONE_PARENT_SETTID | CLONE_CHILD_CLEARTID;
  // The kernel's frame begins at most a siginfo below the context. The handler's frames, under it, are not needed again.
  void *stack = (void *)(((uintptr_t)thread->context - sizeof(siginfo_t)) & ~(uintptr_t)15);
  const LibcThread *libc = &thread->libc;
  pid_t tid = clone(resume, stack, flags, thread, libc->tid_address, libc->tls, libc->exit_address);
  if (tid < 0) return fail("clone of a thread");
  restore_scheduling(tid, &thread->scheduling);
  thread->former_tid = thread->tid;
  thread->tid = tid;
  return true;
}

bool revive_threads(const Thread *forker) {
  gate_is_open = 0;
  inherited = &forker->scheduling;
  // The threads inherit this mask. libc would leave out our own signal, and the next fork could then park one in
  // `resume`, which overwrites the slot that it is about to read.
  uint64_t all = ~0ULL, previous;
  syscall(SYS_rt_sigprocmask, SIG_SETMASK, &all, &previous, sizeof all);
  bool are_revived = true;
  EACH_PARKED (thread) are_revived = are_revived && revive(thread);
  syscall(SYS_rt_sigprocmask, SIG_SETMASK, &previous, NULL, sizeof all);
  return are_revived && hand_over_locks(forker);
}

void resume_threads(void) {
  for (Thread *thread = threads; thread != NULL; thread = thread->next) {
    thread->state = thread->state == THREAD_PARKED ? THREAD_RUNNING : THREAD_FREE;
  }
  gate_is_open = 1;
  futex_wake(&gate_is_open);
}

#include "revive.h"

#include <errno.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>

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
  errno = self->saved_errno;
  cpu_return_from_signal(self->context);
}

static bool revive(Thread *thread) {
  int flags = CLONE_VM | CLONE_FS | CLONE_FILES | CLONE_SIGHAND | CLONE_THREAD | CLONE_SYSVSEM | CLONE_SETTLS |
              CLONE_PARENT_SETTID | CLONE_CHILD_CLEARTID;
  // The handler's own frames, just below its context, are not needed again.
  void *stack = (void *)(((uintptr_t)thread->context - 64) & ~(uintptr_t)15);
  int *tid_address = thread->libc.tid_address;
  pid_t tid = clone(resume, stack, flags, thread, tid_address, thread->libc.tls, tid_address);
  if (tid < 0) return fail("clone of a thread");
  restore_scheduling(tid, &thread->scheduling);
  hand_over_locks(thread, tid);
  thread->tid = tid;
  return true;
}

bool revive_threads(const Thread *forker) {
  gate_is_open = 0;
  inherited = &forker->scheduling;
  hand_over_locks(forker, getpid());
  EACH_PARKED (thread) {
    if (!revive(thread)) return false;
  }
  return true;
}

void resume_threads(void) {
  for (Thread *thread = threads; thread != NULL; thread = thread->next) {
    thread->state = thread->state == THREAD_PARKED ? THREAD_RUNNING : THREAD_FREE;
  }
  gate_is_open = 1;
  futex_wake(&gate_is_open);
}

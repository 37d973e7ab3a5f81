#include "continuation.h"

#include <errno.h>
#include <setjmp.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "due_signals.h"

typedef struct {
  Syscall next;  // first, because a pointer to it is all that a later signal finds
  Syscall original;
  // Whether the kernel has noted the deadline for restart_syscall(2). It forgets it when a handler returns, and a
  // revived thread has never had it.
  bool kernel_remembers;
  jmp_buf again;
} Continuation;

// The calls with a relative time-out that the kernel does not write back. The others can simply be made again.
static bool has_restart_block(const Syscall *call) {
  if (call->number == SYS_clock_nanosleep) return !(call->args[1] & TIMER_ABSTIME);
  return call->number == SYS_nanosleep || call->number == SYS_poll || call->number == SYS_restart_syscall;
}

static bool can_be_made_again(const Syscall *call) {
  switch (call->number) {
    case SYS_nanosleep:
    case SYS_clock_nanosleep:
    case SYS_poll:
    case SYS_ppoll:
    case SYS_select:
    case SYS_pselect6:
    case SYS_pause:
    case SYS_rt_sigsuspend:
      return !call->lacks_first_argument;
    default:
      return false;
  }
}

// False if there is no way to go on.
static bool choose_next_call(Continuation *wait) {
  Syscall *next = &wait->next;
  *next = wait->original;
  if (wait->kernel_remembers) {
    next->number = SYS_restart_syscall;
    return true;
  }
  // A sleep may have asked for the time that is left. If not, that is unknown here, and too long is better than too
  // short: only that is allowed.
  if (next->number == SYS_nanosleep && next->args[1] != 0) next->args[0] = next->args[1];
  if (next->number == SYS_clock_nanosleep && has_restart_block(next) && next->args[3] != 0) {
    next->args[2] = next->args[3];
  }
  return can_be_made_again(next);
}

// An alternate stack may be too small for the frame of a second signal.
static bool runs_on_alternate_stack(const ucontext_t *context) {
  return (uintptr_t)context - (uintptr_t)context->uc_stack.ss_sp < context->uc_stack.ss_size;
}

static void wait_on(ucontext_t *context, const Syscall *call, bool revived) {
  Continuation wait = {.original = *call, .kernel_remembers = !revived && has_restart_block(call)};
  _setjmp(wait.again);
  if (!choose_next_call(&wait) || is_signal_due(&context->uc_sigmask)) return;
  cpu_set_result(context, cpu_unmask_and_call(&context->uc_sigmask, &wait.next));
}

bool is_in_continuation(const ucontext_t *context) { return cpu_unfinished_call(context) != NULL; }

void continue_wait(ucontext_t *context, const Syscall *call, bool revived) {
  Continuation *earlier = (Continuation *)cpu_unfinished_call(context);
  if (earlier != NULL) {
    if (revived) earlier->kernel_remembers = false;
    else if (call->how == INTERRUPTED) earlier->kernel_remembers = has_restart_block(&earlier->original);
    // This leaves the later signal's frame behind, unused. All that the program had is in the earlier one.
    _longjmp(earlier->again, 1);
  }
  if (call->how != INTERRUPTED) return;
  // Every user of a futex has to allow for a wake-up without a cause, and then waits again by its own deadline.
  if (call->number == SYS_futex) cpu_set_result(context, 0);
  else if (!runs_on_alternate_stack(context)) wait_on(context, call, revived);
}

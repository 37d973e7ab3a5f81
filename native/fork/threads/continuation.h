// A signal handler makes sleeps, polls and timed waits fail with EINTR, in spite of SA_RESTART, and native code that
// has no handlers of its own seldom expects that. So before a thread leaves our handler, it does the rest of the wait
// there, and the call returns what that gives.
//
// The calls that are left to fail are those that also fail when a process is stopped and continued, such as
// epoll_wait(2): signal(7) lists them, and their users have to cope.
#pragma once

#include "cpu.h"

// Whether the signal found the thread in the rest of an earlier wait. That is a wait too.
bool is_in_continuation(const ucontext_t *context);

// Call with the program's signals blocked, as the last thing before returning to `context`. `call` is what was
// interrupted, and `revived` says that this is its thread's copy in a child.
// If `is_in_continuation`, it does not return but goes back into that, so that handlers do not pile up on the stack.
void continue_wait(ucontext_t *context, const Syscall *call, bool revived);

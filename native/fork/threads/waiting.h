// The rule for when a thread may be copied. One stopped in the middle of its work may own a lock under its thread
// id, or have half of an effect behind it that the child would repeat.
#pragma once

#include "cpu.h"

// Looks up symbols, which takes the loader's lock: call it before parking threads.
void waiting_init(void);

// Whether the calling thread's interrupted call was a wait. Safe in a signal handler.
bool call_is_wait(const Syscall *call, const ucontext_t *context);
// Whether what it waited for has come since it was parked, so that it is really at work.
bool wait_is_over(const Syscall *call);
bool call_waits_for_mutex(const Syscall *call);

// What /proc says that a thread is blocked in, read just before the thread is signalled. It has the part of the call
// that an interruption overwrites.
#pragma once

#include <sys/types.h>

#include "cpu.h"

typedef struct {
  // UNSEEN where /proc does not tell: in some sandboxes, and after setuid.
  enum { UNSEEN, SEEN_RUNNING, SEEN_BLOCKED } state;
  uint64_t number, args[6], stack_pointer, program_counter;
  // The call that the program made. It differs from `number` where the kernel has resumed that call.
  long begun_as;
  // How often the thread had blocked by then, or 0 if that was not read.
  uint64_t blockings;
} Sighting;

// `directory` is /proc/self/task.
Sighting sight_thread(int directory, pid_t tid);

// The call that the calling thread was in when the signal came, as complete as `sighting` can make it. Call it in the
// handler, before anything blocks.
Syscall sighted_call(Sighting sighting, const ucontext_t *context);

// One thread of the process, as the forking thread sees it.
#pragma once

#include <limits.h>
#include <sched.h>
#include <stdatomic.h>
#include <time.h>

#include "common/syscalls.h"
#include "cpu.h"
#include "glibc.h"
#include "sighting.h"

typedef enum {
  THREAD_FREE,       // the slot holds no thread
  THREAD_RUNNING,    // as far as we know
  THREAD_SIGNALLED,  // asked to park
  THREAD_ANSWERING,  // in the handler
  THREAD_PARKED,
  THREAD_KERNEL,  // an io_uring helper: it runs no user code, and the child's rings get their own
} ThreadState;

typedef struct {
  char name[16];
  cpu_set_t affinity;
  int nice, policy;
  struct sched_param parameters;
} Scheduling;

typedef struct Thread {
  struct Thread *next;
  atomic_int state;
  pid_t tid;
  pid_t former_tid;  // in a child, the id that it had in the parent
  Sighting sighting;
  // Filled in by the thread itself before it parks.
  ucontext_t *context;
  Syscall call;
  int saved_errno;
  LibcThread libc;
  Scheduling scheduling;
  void *isolate;
} Thread;

// All slots but the forking thread's. They never move or go away, since a late signal may point at one.
extern Thread *threads;

#define EACH_PARKED(thread)                                             \
  for (Thread *thread = threads; thread != NULL; thread = thread->next) \
    if (thread->state == THREAD_PARKED)

// Brings the slots in line with /proc/self/task, open as `directory`.
bool threads_refresh(int directory);
// Notes what a new thread would not inherit. Safe in a signal handler.
void thread_describe_self(Thread *self);

// The words of a parked thread's stack that are in use, after `memory_survey`. None on a coroutine's stack.
const uintptr_t *thread_stack(const Thread *thread, size_t *count);

static inline void futex_wait(atomic_int *word, int value, const struct timespec *timeout) {
  syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, value, timeout);
}

static inline void futex_wake(atomic_int *word) { syscall(SYS_futex, word, FUTEX_WAKE_PRIVATE, INT_MAX); }

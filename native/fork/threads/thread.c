#include "thread.h"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>

#include "fork/base/failure.h"
#include "fork/base/proc.h"
#include "fork/memory.h"
#include "fork/runtime/symbols.h"

enum { SLOTS_A_BLOCK = 32 };

Thread *threads;

static Thread *find_slot(bool free, pid_t tid) {
  for (Thread *thread = threads; thread != NULL; thread = thread->next) {
    if (free ? thread->state == THREAD_FREE : thread->state != THREAD_FREE && thread->tid == tid) return thread;
  }
  return NULL;
}

static bool add_thread(pid_t tid) {
  if (find_slot(true, 0) == NULL) {
    Thread *block =
        mmap(NULL, SLOTS_A_BLOCK * sizeof *block, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (block == MAP_FAILED) return fail("mmap");
    for (int i = 0; i < SLOTS_A_BLOCK; i++) block[i].next = i + 1 < SLOTS_A_BLOCK ? &block[i + 1] : threads;
    threads = block;
  }
  Thread *thread = find_slot(true, 0);
  thread->tid = tid;
  thread->state = THREAD_RUNNING;
  return true;
}

bool threads_refresh(int directory) {
  static Vector tids;
  if (!proc_list(directory, &tids)) return false;
  pid_t pid = getpid();
  bool found_self = false;
  VECTOR_EACH (pid_t, tid, tids) {
    if (*tid == pid) found_self = true;
    else if (find_slot(false, *tid) == NULL && !add_thread(*tid)) return false;
  }
  return found_self || refuse("/proc belongs to another PID namespace. Mount this namespace's own");
}

void thread_describe_self(Thread *self) {
  Scheduling *scheduling = &self->scheduling;
  self->libc = glibc_describe_thread(self->tid);
  self->isolate = runtime.current_isolate();
  prctl(PR_GET_NAME, scheduling->name);
  if (sched_getaffinity(0, sizeof scheduling->affinity, &scheduling->affinity) < 0) CPU_ZERO(&scheduling->affinity);
  scheduling->nice = getpriority(PRIO_PROCESS, 0);
  scheduling->policy = sched_getscheduler(0);
  scheduling->parameters = (struct sched_param){0};
  if (scheduling->policy != SCHED_OTHER) sched_getparam(0, &scheduling->parameters);
}

const uintptr_t *thread_stack(const Thread *thread, size_t *count) {
  // glibc puts a thread's TLS at the top of its stack.
  uintptr_t bottom = cpu_stack_pointer(thread->context) & ~(uintptr_t)7, top = (uintptr_t)thread->libc.tls;
  const Mapping *home = memory_find(bottom);
  *count = home != NULL && bottom <= top && top <= home->end ? (top - bottom) / sizeof(uintptr_t) : 0;
  return (const uintptr_t *)bottom;
}

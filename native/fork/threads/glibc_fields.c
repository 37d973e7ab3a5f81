#include "glibc_fields.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <sys/prctl.h>
#include <time.h>

#include "common/readable.h"
#include "common/syscalls.h"
#include "fork/base/failure.h"

// In ints. What is searched is less than a descriptor on x86-64; on arm64 it reaches into the thread's TLS, which
// follows. Every descriptor is shorter than the room for its copy.
enum { SEARCHED = 512, ROOM = 2048, NOT_FOUND = -1 };

static int *own_descriptor(void) { return (int *)pthread_self(); }

// The id of a thread's CPU clock is made of its thread id, so glibc can be asked which word it takes that from. It is
// shown a copy: a wrong guess must not be written to the real thing.
static bool is_taken_for_tid(int index) {
  enum { OTHER_TID = 0x123456, CLOCK_TYPE_BITS = 3 };
  _Alignas(64) int copy[ROOM] = {0};
  memcpy(copy, own_descriptor(), SEARCHED * sizeof(int));
  copy[index] = OTHER_TID;
  clockid_t clock;
  return pthread_getcpuclockid((pthread_t)copy, &clock) == 0 && ~(clock >> CLOCK_TYPE_BITS) == OTHER_TID;
}

// Holding the id is not enough: in a container it may be 1, as many other words are.
static int find_tid(void) {
  int found = NOT_FOUND, matches = 0, tid = sys_gettid();
  if (!is_readable(own_descriptor(), SEARCHED * sizeof(int))) return NOT_FOUND;
  for (int index = 0; index < SEARCHED; index++) {
    if (own_descriptor()[index] == tid && is_taken_for_tid(index)) found = index, matches++;
  }
  return matches == 1 ? found : NOT_FOUND;
}

// A thread that ends behind glibc's back, so that whatever changes in its descriptor is the kernel's doing.
typedef struct {
  int redirect_to;  // the word that the kernel is told to clear, or NOT_FOUND to leave that as glibc set it
  int before[SEARCHED];
  _Atomic pid_t tid;
  atomic_bool may_end;
} Probe;

static void *run_probe(void *argument) {
  Probe *probe = argument;
  // pthread_create still writes to the descriptor after the thread has started.
  while (!probe->may_end) sched_yield();
  if (probe->redirect_to != NOT_FOUND) syscall(SYS_set_tid_address, own_descriptor() + probe->redirect_to);
  memcpy(probe->before, own_descriptor(), sizeof probe->before);
  probe->tid = sys_gettid();
  syscall(SYS_exit, 0);
  return NULL;
}

// The kernel clears the word before the thread's id is gone. The descriptor stays until the thread is joined.
static bool run_to_its_end(Probe *probe, pthread_t *thread) {
  if ((errno = pthread_create(thread, NULL, run_probe, probe)) != 0) return fail("pthread_create");
  probe->may_end = true;
  while (probe->tid == 0 || sys_tgkill(getpid(), probe->tid, 0) == 0) nanosleep(&(struct timespec){0, 50000}, NULL);
  return errno == ESRCH || fail("tgkill");
}

// First: the only word that a thread's end clears. Second: clearing that word alone lets a thread be joined.
static bool find_exit_by_threads(int *found) {
  // Static, since after a failure a thread may still be using its probe.
  static Probe first, second;
  pthread_t thread;
  first = (Probe){.redirect_to = NOT_FOUND};
  if (!run_to_its_end(&first, &thread)) return false;
  int candidate = NOT_FOUND, matches = 0;
  for (int index = 0; index < SEARCHED; index++) {
    if (first.before[index] != 0 && ((const int *)thread)[index] == 0) candidate = index, matches++;
  }
  if (pthread_tryjoin_np(thread, NULL) != 0 || matches != 1) return true;
  second = (Probe){.redirect_to = candidate};
  if (!run_to_its_end(&second, &thread)) return false;
  if (pthread_tryjoin_np(thread, NULL) == 0) *found = candidate;
  return true;
}

// Asking the kernel is no guess, but it needs CONFIG_CHECKPOINT_RESTORE.
static bool find_exit(int *found) {
  int *registered;
  if (prctl(PR_GET_TID_ADDRESS, &registered) < 0) return find_exit_by_threads(found);
  uintptr_t index = ((uintptr_t)registered - (uintptr_t)own_descriptor()) / sizeof(int);
  if (index < ROOM) *found = (int)index;
  return true;
}

bool glibc_find_fields(ThreadFields *fields) {
  *fields = (ThreadFields){find_tid(), NOT_FOUND};
  if (fields->tid == NOT_FOUND) return refuse("this glibc keeps its thread ids in an unknown place");
  if (!find_exit(&fields->exit)) return false;
  return fields->exit != NOT_FOUND || refuse("this glibc learns of a thread's end in an unknown way");
}

#include "glibc.h"

#include <dlfcn.h>
#include <pthread.h>
#include <sys/prctl.h>

#include "clone.h"
#include "common/syscalls.h"
#include "cpu.h"
#include "glibc_fields.h"
#include "glibc_locks.h"

enum { RSEQ_MINIMUM_SIZE = 32, RSEQ_UNREGISTERED = -2 };

// glibc 2.35 and later register a restartable-sequence area for each thread; sched_getcpu reads it.
static const ptrdiff_t *rseq_offset;
static const unsigned *rseq_size;

static ThreadFields fields;

void glibc_init(void) {
  rseq_offset = dlsym(RTLD_DEFAULT, "__rseq_offset");
  rseq_size = dlsym(RTLD_DEFAULT, "__rseq_size");
}

bool glibc_calibrate(void) {
  static bool done;
  return done || (done = glibc_find_fields(&fields) && glibc_try_locks());
}

LibcThread glibc_describe_thread(pid_t tid) {
  int *descriptor = (int *)pthread_self(), *registered;
  LibcThread thread = {.tls = cpu_thread_pointer(), .exit_address = descriptor + fields.exit};
  // A thread that came from a bare clone(2) has its creator's descriptor, or none that could be read.
  bool is_known = prctl(PR_GET_TID_ADDRESS, &registered) < 0 || registered == thread.exit_address;
  if (is_known && descriptor[fields.tid] == tid) thread.tid_address = descriptor + fields.tid;
  if (syscall(SYS_get_robust_list, 0, &thread.robust_list, &thread.robust_size) < 0) thread.robust_list = NULL;
  return thread;
}

// The kernel forgets this list in every new thread and process.
static void register_robust_list(const LibcThread *thread) {
  if (thread->robust_list != NULL) syscall(SYS_set_robust_list, thread->robust_list, thread->robust_size);
}

void glibc_register_thread(const LibcThread *thread) {
  register_robust_list(thread);
  if (rseq_offset == NULL || rseq_size == NULL || *rseq_size == 0) return;
  int *area = (int *)((char *)thread->tls + *rseq_offset);
  unsigned size = *rseq_size < RSEQ_MINIMUM_SIZE ? RSEQ_MINIMUM_SIZE : *rseq_size;
  // The second field is the CPU's number. Left as it is, it would name the CPU of the parent's thread for ever.
  if (syscall(SYS_rseq, area, size, 0, CPU_RSEQ_SIGNATURE) < 0) area[1] = RSEQ_UNREGISTERED;
}

pid_t glibc_fork(const LibcThread *caller, bool as_sibling) {
  // clone(2) takes one address for both the word to set and the word to clear, so the id is written by hand.
  pid_t pid = clone_process(caller->exit_address, as_sibling);
  if (pid != 0) return pid;
  *caller->tid_address = sys_gettid();
  register_robust_list(caller);
  return 0;
}

#include "glibc.h"

#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "cpu.h"

enum { TID_OFFSET = 720, RSEQ_MINIMUM_SIZE = 32, RSEQ_UNREGISTERED = -2 };

// glibc 2.35 and later register a restartable-sequence area for each thread; sched_getcpu reads it.
static const ptrdiff_t *rseq_offset;
static const unsigned *rseq_size;

void glibc_init(void) {
  rseq_offset = dlsym(RTLD_DEFAULT, "__rseq_offset");
  rseq_size = dlsym(RTLD_DEFAULT, "__rseq_size");
}

LibcThread glibc_describe_thread(pid_t tid) {
  LibcThread thread = {.tls = cpu_thread_pointer()};
  // The prctl needs CONFIG_CHECKPOINT_RESTORE.
  if (prctl(PR_GET_TID_ADDRESS, &thread.tid_address) < 0) thread.tid_address = (int *)((char *)thread.tls + TID_OFFSET);
  if (thread.tid_address != NULL && *thread.tid_address != tid) thread.tid_address = NULL;
  if (syscall(SYS_get_robust_list, 0, &thread.robust_list, &thread.robust_size) < 0) thread.robust_list = NULL;
  return thread;
}

static void register_robust_list(const LibcThread *thread) {
  if (thread->robust_list != NULL) syscall(SYS_set_robust_list, thread->robust_list, thread->robust_size);
}

void glibc_register_thread(const LibcThread *thread) {
  register_robust_list(thread);
  if (rseq_offset == NULL || rseq_size == NULL || *rseq_size == 0) return;
  int *area = (int *)((char *)thread->tls + *rseq_offset);
  unsigned size = *rseq_size < RSEQ_MINIMUM_SIZE ? RSEQ_MINIMUM_SIZE : *rseq_size;
  if (syscall(SYS_rseq, area, size, 0, CPU_RSEQ_SIGNATURE) < 0) area[1] = RSEQ_UNREGISTERED;
}

pid_t glibc_fork(const LibcThread *caller, bool as_sibling) {
  unsigned long flags = SIGCHLD | CLONE_CHILD_SETTID | CLONE_CHILD_CLEARTID | (as_sibling ? CLONE_PARENT : 0);
  pid_t pid = (pid_t)cpu_clone_process(flags, caller->tid_address);
  if (pid == 0) register_robust_list(caller);
  return pid;
}

bool glibc_is_mutex_wait(int operation, int value) { return operation == FUTEX_WAIT_PRIVATE && value == 2; }

int glibc_find_lock_owner(const void *candidate, pid_t tid) {
  enum { KIND_MASK = 127, WRITE_LOCKED = 3 };
  struct __pthread_mutex_s mutex = {0};
  memcpy(&mutex, candidate, GLIBC_LOCK_SIZE);
  int kind = mutex.__kind & KIND_MASK;
  if (mutex.__owner == tid && (mutex.__lock == 1 || mutex.__lock == 2) && mutex.__nusers > 0 &&
      ((kind == PTHREAD_MUTEX_RECURSIVE && mutex.__count > 0) || kind == PTHREAD_MUTEX_ERRORCHECK)) {
    return offsetof(struct __pthread_mutex_s, __owner);
  }
  struct __pthread_rwlock_arch_t rwlock = {0};
  memcpy(&rwlock, candidate, GLIBC_LOCK_SIZE);
  if (rwlock.__cur_writer == tid && (rwlock.__readers & WRITE_LOCKED) == WRITE_LOCKED &&
      (rwlock.__wrphase_futex | 2) == 3 && (rwlock.__writers_futex | 2) == 3 && !rwlock.__pad3 && !rwlock.__pad4) {
    return offsetof(struct __pthread_rwlock_arch_t, __cur_writer);
  }
  return -1;
}

void glibc_set_robust_owner(int *word, pid_t tid) {
  struct __pthread_mutex_s *mutex = (struct __pthread_mutex_s *)word;
  mutex->__lock = (int)(((unsigned)mutex->__lock & ~(unsigned)FUTEX_TID_MASK) | (unsigned)tid);
  mutex->__owner = tid;
}

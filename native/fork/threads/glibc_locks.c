// The fields come from glibc's headers, where static initialisers have frozen their places. What the values mean is
// private, and so is tried out before the first fork.
#include "glibc_locks.h"

#include <linux/futex.h>
#include <pthread.h>
#include <stddef.h>
#include <string.h>

#include "common/syscalls.h"
#include "fork/base/failure.h"

typedef struct __pthread_mutex_s Mutex;
typedef struct __pthread_rwlock_arch_t Rwlock;

_Static_assert(sizeof(Mutex) <= GLIBC_LOCK_SIZE, "all of a mutex is looked at");

// Flags in a mutex's kind. The others are for sharing between processes and for lock elision.
enum { INHERITS_PRIORITY = 32, KIND_FLAGS = INHERITS_PRIORITY | 128 | 256 | 512 };

// Any memory may be shown to these two, and a match is written to. So each demands all that is true of a real lock.
static bool is_held_mutex(const void *candidate) {
  enum { MOST = 1 << 16 };
  Mutex mutex;
  memcpy(&mutex, candidate, sizeof mutex);
  int kind = mutex.__kind & ~KIND_FLAGS;
  // The lock word is 1, or 2 once someone has had to wait. Where the kernel lends priorities it is the owner's id, so
  // there a plain mutex goes by the id too.
  bool is_held = mutex.__kind & INHERITS_PRIORITY
                     ? (mutex.__lock & FUTEX_TID_MASK) == mutex.__owner && mutex.__count > 0 &&
                           (unsigned)kind <= PTHREAD_MUTEX_ADAPTIVE_NP
                     : (mutex.__lock == 1 || mutex.__lock == 2) &&
                           (mutex.__count > 0 ? kind == PTHREAD_MUTEX_RECURSIVE : kind == PTHREAD_MUTEX_ERRORCHECK);
  // Its users are the holder, and those who left it to wait on a condition. The rest is for other kinds of mutex.
  return is_held && mutex.__count < MOST && mutex.__nusers > 0 && mutex.__nusers < MOST && mutex.__spins == 0 &&
         mutex.__list.__prev == NULL && mutex.__list.__next == NULL;
}

static bool is_write_locked(const void *candidate) {
  // The low bits of the count of readers say that it is the writers' phase and that one holds the lock. Both futex
  // words are then 1, with a second bit once someone has had to wait.
  enum { WRITE_LOCKED = 3, HAS_WAITERS = 2 };
  Rwlock lock = {0};
  memcpy(&lock, candidate, GLIBC_LOCK_SIZE);
  return (lock.__readers & WRITE_LOCKED) == WRITE_LOCKED && (lock.__wrphase_futex & ~HAS_WAITERS) == 1 &&
         (lock.__writers_futex & ~HAS_WAITERS) == 1 && lock.__pad3 == 0 && lock.__pad4 == 0 &&
         (lock.__shared == 0 || lock.__shared == 1);
}

pid_t *glibc_lock_owner(void *candidate) {
  // Most of what is searched is zeros, which the first word of a held lock never is.
  unsigned first;
  memcpy(&first, candidate, sizeof first);
  if (first == 0) return NULL;
  if (is_held_mutex(candidate)) return (pid_t *)((char *)candidate + offsetof(Mutex, __owner));
  return is_write_locked(candidate) ? (pid_t *)((char *)candidate + offsetof(Rwlock, __cur_writer)) : NULL;
}

// The owner field of a lock that the caller holds, if it is recognised and has the caller's id.
static pid_t *own_field(void *lock) {
  pid_t *owner = glibc_lock_owner(lock);
  return owner != NULL && *owner == sys_gettid() ? owner : NULL;
}

// glibc must go by the field: under another id it refuses to unlock, and with ours back it does.
static bool knows_mutex(pthread_mutex_t *mutex) {
  pid_t *owner = pthread_mutex_lock(mutex) == 0 ? own_field(mutex) : NULL;
  if (owner == NULL) return false;
  ++*owner;
  bool refused = pthread_mutex_unlock(mutex) != 0;
  --*owner;
  return refused && pthread_mutex_unlock(mutex) == 0 && glibc_lock_owner(mutex) == NULL;
}

// Likewise: a writer that asks for the lock again is told of a deadlock, and anyone else times out.
static bool knows_rwlock(pthread_rwlock_t *lock) {
  const struct timespec past = {0};
  pid_t *owner = pthread_rwlock_wrlock(lock) == 0 ? own_field(lock) : NULL;
  if (owner == NULL) return false;
  int as_owner = pthread_rwlock_timedwrlock(lock, &past);
  ++*owner;
  int as_other = pthread_rwlock_timedwrlock(lock, &past);
  --*owner;
  return as_owner != as_other && own_field(lock) == owner && pthread_rwlock_unlock(lock) == 0 &&
         glibc_lock_owner(lock) == NULL;
}

bool glibc_try_locks(void) {
  pthread_mutex_t recursive = PTHREAD_RECURSIVE_MUTEX_INITIALIZER_NP;
  pthread_mutex_t checking = PTHREAD_ERRORCHECK_MUTEX_INITIALIZER_NP;
  pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;
  return (knows_mutex(&recursive) && knows_mutex(&checking) && knows_rwlock(&rwlock)) ||
         refuse("this glibc records the owners of its locks in an unknown way");
}

// The kernel reads the id from the futex word, whose high bits are flags; glibc has it in both places.
void glibc_set_robust_owner(void *lock, pid_t tid) {
  Mutex *mutex = lock;
  mutex->__lock = (int)(((unsigned)mutex->__lock & ~(unsigned)FUTEX_TID_MASK) | (unsigned)tid);
  mutex->__owner = tid;
}

void glibc_set_owner(void *lock, pid_t tid) {
  pid_t *owner = glibc_lock_owner(lock);
  if (is_held_mutex(lock) && ((Mutex *)lock)->__kind & INHERITS_PRIORITY) glibc_set_robust_owner(lock, tid);
  else if (owner != NULL) *owner = tid;
}

bool glibc_is_mutex_wait(int operation, int value) { return operation == FUTEX_WAIT_PRIVATE && value == 2; }

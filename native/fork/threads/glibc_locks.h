// All that depends on the inside of glibc's locks.
#pragma once

#include <stdbool.h>
#include <sys/types.h>

// How much of a lock is looked at.
enum { GLIBC_LOCK_SIZE = 40 };

// Checks on real locks that the functions below know this glibc. False is a refusal.
bool glibc_try_locks(void);

// If the bytes at `candidate` are a held lock that goes by its owner's thread id: the field that has the id. Else NULL.
// Those are the recursive, error-checking and priority-inheriting mutexes, and a read-write lock held for writing.
pid_t *glibc_lock_owner(void *candidate);

// Hands such a lock to another thread id.
void glibc_set_owner(void *lock, pid_t tid);
// Likewise a robust mutex.
void glibc_set_robust_owner(void *lock, pid_t tid);

// Whether a futex wait for `value` is how a contended mutex waits.
bool glibc_is_mutex_wait(int operation, int value);

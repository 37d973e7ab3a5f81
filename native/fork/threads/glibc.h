// All that depends on glibc's private layout of threads and locks.
#pragma once

#include <linux/futex.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

// glibc's SIGSETXID, which pthread_sigmask cannot block.
enum { GLIBC_UNBLOCKABLE_SIGNAL = 33 };

// What the kernel knows of a thread because glibc told it.
typedef struct {
  void *tls;
  int *tid_address;  // NULL for a thread that glibc did not make
  struct robust_list_head *robust_list;
  size_t robust_size;
} LibcThread;

// Looks up symbols, which takes the loader's lock: call it before parking threads.
void glibc_init(void);
// Describes the calling thread. Safe in a signal handler.
LibcThread glibc_describe_thread(pid_t tid);
// Tells the kernel again, on a revived thread.
void glibc_register_thread(const LibcThread *thread);

// fork(2) without the pthread_atfork handlers, which assume that the other threads die.
pid_t glibc_fork(const LibcThread *caller, bool as_sibling);

// Whether a futex wait for `value` is how a contended mutex waits.
bool glibc_is_mutex_wait(int operation, int value);

enum { GLIBC_LOCK_SIZE = 32 };
// If the GLIBC_LOCK_SIZE bytes at `candidate` are a recursive or error-checking mutex, or a read-write lock, held by
// `tid`: the offset of the field that says so. Else -1.
int glibc_find_lock_owner(const void *candidate, pid_t tid);
// Hands a robust mutex, given by its futex word, to another thread id.
void glibc_set_robust_owner(int *word, pid_t tid);

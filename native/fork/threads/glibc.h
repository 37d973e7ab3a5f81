// All that depends on glibc's private description of a thread.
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
  // Where glibc keeps the thread's id, for its locks and for pthread_kill. NULL for a thread that glibc did not make.
  int *tid_address;
  // The word that the kernel clears when the thread ends, and that pthread_join waits on. Before glibc 2.43 it is the
  // id itself.
  int *exit_address;
  struct robust_list_head *robust_list;
  size_t robust_size;
} LibcThread;

// Looks up symbols, which takes the loader's lock: call it before parking threads.
void glibc_init(void);
// Finds the two words above, and tries glibc's locks, unless that has been done. Call it on the main thread before
// parking threads. False is a failure or a refusal.
bool glibc_calibrate(void);
// Describes the calling thread. Safe in a signal handler.
LibcThread glibc_describe_thread(pid_t tid);
// Tells the kernel again, on a revived thread.
void glibc_register_thread(const LibcThread *thread);

// fork(2) without the pthread_atfork handlers, which assume that the other threads die. -1 is a failure or a refusal.
pid_t glibc_fork(const LibcThread *caller, bool as_sibling);

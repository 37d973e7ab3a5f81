// Recursive, error-checking and robust mutexes and write locks record their owner's thread id, which changes in
// a child. A thread that waits while it holds one would deadlock on it, or fail to unlock it.
#pragma once

#include "thread.h"

// In the child: rewrites the owner of the locks that `thread` holds under its old id.
void hand_over_locks(const Thread *thread, pid_t new_tid);

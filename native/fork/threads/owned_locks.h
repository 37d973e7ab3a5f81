// Recursive, error-checking and robust mutexes and write locks record their owner's thread id, which changes in
// a child. A thread that holds one across the fork would deadlock on it, or fail to unlock it.
#pragma once

#include "thread.h"

// In the child, when each parked thread has its new `tid` and none runs yet: rewrites the owner of the locks that they
// and `forker` hold under their old ids. False is a failure.
bool hand_over_locks(const Thread *forker);

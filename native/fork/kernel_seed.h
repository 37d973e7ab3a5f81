// The 16 random bytes that the kernel gives a new program, at AT_RANDOM of its auxiliary vector. A runtime that is
// loaded later, as Go's is with a library, seeds its generators from them.
#pragma once

#include <stdbool.h>

// In a new child, before any other thread runs.
bool kernel_seed_renew(void);

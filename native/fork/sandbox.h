// A seccomp filter may answer a system call with an error or by killing the caller. Neither may first show halfway
// through a fork.
#pragma once

#include <stdbool.h>

// Tries the fork's calls in a process of its own, if there is a filter and they have not passed before.
bool sandbox_check(void);

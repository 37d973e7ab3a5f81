// The system call that makes the new process.
#pragma once

#include <stdbool.h>
#include <sys/types.h>

// As fork(2), but -1 is a failure or a refusal. The kernel will clear `exit_address` when the new process's first thread
// ends. A sibling is a child of the caller's parent.
pid_t clone_process(int *exit_address, bool as_sibling);

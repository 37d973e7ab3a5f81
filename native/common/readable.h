// Whether memory can be read, asked without the risk of a fault. Safe in a signal handler, but for errno.
#pragma once

#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <unistd.h>

// A probe in each block of this size reaches every page, whatever size the kernel gives those.
enum { SMALLEST_PAGE = 4096 };

// One cheap system call for each page.
static inline bool is_readable(const void *start, size_t size) {
  uintptr_t first = (uintptr_t)start;
  // arm64 ignores the top byte of an address, so that a number could pass for a pointer.
  if (first < SMALLEST_PAGE || first >> 56 != 0) return false;
  for (uintptr_t page = first & -(uintptr_t)SMALLEST_PAGE; page < first + size; page += SMALLEST_PAGE) {
    // The kernel copies the signal set in before it rejects the operation, and no seccomp filter forbids this call.
    if (syscall(SYS_rt_sigprocmask, ~0, page, NULL, 8) != -1 || errno != EINVAL) return false;
  }
  return true;
}

// The same, for a word of unknown meaning, which also has to be aligned.
static inline bool is_readable_pointer(const void *word, size_t size) {
  return (uintptr_t)word % 8 == 0 && is_readable(word, size);
}

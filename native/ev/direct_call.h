// For the system calls that are made for every event. The kernel's defences against Spectre make each return that
// follows one a misprediction, so it pays to have no frame of libc's in between. Returns errno negated.
#pragma once

#include <sys/syscall.h>

static inline __attribute__((always_inline)) long direct_call(long number, long a, const void *b, long c, long d) {
  register long fourth __asm__("r10") = d;
  __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(fourth) : "rcx", "r11", "memory");
  return number;
}

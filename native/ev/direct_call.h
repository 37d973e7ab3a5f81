// For the system calls that are made for every event. The kernel's defences against Spectre make each return that
// follows one a misprediction, so it pays to have no frame of libc's in between. Returns errno negated.
#pragma once

#include <sys/syscall.h>

static inline __attribute__((always_inline)) long direct_call(long number, long a, const void *b, long c, long d) {
#ifdef __aarch64__
  // The fifth argument is for epoll_pwait: no signal mask.
  register long x0 __asm__("x0") = a, x1 __asm__("x1") = (long)b, x2 __asm__("x2") = c, x3 __asm__("x3") = d;
  register long x4 __asm__("x4") = 0, x8 __asm__("x8") = number;
  __asm__ volatile("svc 0" : "+r"(x0) : "r"(x1), "r"(x2), "r"(x3), "r"(x4), "r"(x8) : "memory");
  return x0;
#else
  register long fourth __asm__("r10") = d;
  __asm__ volatile("syscall" : "+a"(number) : "D"(a), "S"(b), "d"(c), "r"(fourth) : "rcx", "r11", "memory");
  return number;
#endif
}

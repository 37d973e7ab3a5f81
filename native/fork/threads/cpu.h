// All that is specific to the CPU. Only x86-64 has an implementation.
#pragma once

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <ucontext.h>

typedef struct {
  enum { RUNNING, RESTARTS, INTERRUPTED } how;
  long number;  // known only for a call that restarts
  uintptr_t args[6];
} Syscall;

// The system call that a signal interrupted.
Syscall cpu_interrupted_call(const ucontext_t *context);
uintptr_t cpu_stack_pointer(const ucontext_t *context);
// The general registers, as an array.
const uintptr_t *cpu_registers(const ucontext_t *context, size_t *count);
void *cpu_thread_pointer(void);

// Returns from the signal handler that was given `context`. The kernel restores the registers, the signal mask
// and the alternate stack from it.
_Noreturn void cpu_return_from_signal(ucontext_t *context);

typedef void SignalHandler(int, siginfo_t *, void *);
// sigaction(2) for a signal that libc reserves. The handler runs with all signals blocked.
bool cpu_install_handler(int signo, SignalHandler *handler, SignalHandler **previous);

// clone(2) as fork(2) calls it.
long cpu_clone_process(unsigned long flags, int *child_tid);

enum { CPU_RSEQ_SIGNATURE = 0x53053053 };

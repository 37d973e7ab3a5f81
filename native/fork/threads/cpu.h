// All that is specific to the CPU. Each has a file of its own, which is empty on the others.
#pragma once

#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/syscall.h>
#include <ucontext.h>

#if defined(__x86_64__)
enum { CPU_RSEQ_SIGNATURE = 0x53053053 };
#elif defined(__aarch64__)
enum { CPU_RSEQ_SIGNATURE = (int)0xd428bc00 };
#else
#error "forkall does not know this CPU"
#endif

enum { UNKNOWN_CALL = -1 };

// arm64 has only their successors.
#ifndef SYS_poll
enum { SYS_poll = -2, SYS_select = -3, SYS_pause = -4 };
#endif

// A call that fails with EINTR has its result in a register that held something else: its number on x86-64, and its
// first argument on arm64. sighting.h gets those back.
typedef struct {
  long number;  // or UNKNOWN_CALL
  uintptr_t args[6];
  enum { RUNNING, RESTARTS, INTERRUPTED } how;
  bool lacks_first_argument;  // then args[0] is a guess at best
} Syscall;

// The system call that a signal interrupted.
Syscall cpu_interrupted_call(const ucontext_t *context);
// Changes what an INTERRUPTED call returns.
void cpu_set_result(ucontext_t *context, long result);
uintptr_t cpu_program_counter(const ucontext_t *context);
uintptr_t cpu_stack_pointer(const ucontext_t *context);
// The general registers, as an array.
const uintptr_t *cpu_registers(const ucontext_t *context, size_t *count);
void *cpu_thread_pointer(void);

// Sets the signal mask and makes `call`, with nothing between them. Returns errno negated.
long cpu_unmask_and_call(const sigset_t *mask, Syscall *call);
// The `call` of that function, if the signal came after the mask was set and before the call had a result. Else NULL.
Syscall *cpu_unfinished_call(const ucontext_t *context);

// Returns from the signal handler that was given `context`. The kernel restores the registers, the signal mask
// and the alternate stack from it.
_Noreturn void cpu_return_from_signal(ucontext_t *context);

typedef void SignalHandler(int, siginfo_t *, void *);
// sigaction(2) for a signal that libc reserves. The handler runs with all signals blocked.
bool cpu_install_handler(int signo, SignalHandler *handler, SignalHandler **previous);

// clone(2) as fork(2) calls it.
long cpu_clone_process(unsigned long flags, int *child_tid);

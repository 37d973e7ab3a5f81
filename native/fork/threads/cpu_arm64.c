#ifdef __aarch64__
#include <errno.h>
#include <stddef.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common/readable.h"
#include "cpu.h"

static const uint32_t SVC_0 = 0xd4000001;

// The page before the one that is running may be unmapped.
static bool can_read_before(const uint32_t *code) {
  return (uintptr_t)code % SMALLEST_PAGE != 0 || is_readable(code - 1, sizeof *code);
}

Syscall cpu_interrupted_call(const ucontext_t *context) {
  const unsigned long long *x = context->uc_mcontext.regs;
  const uint32_t *next = (const uint32_t *)context->uc_mcontext.pc;
  Syscall call = {.number = (long)x[8], .args = {x[0], x[1], x[2], x[3], x[4], x[5]}};
  if (next[0] == SVC_0) {
    // For a restart the kernel steps back onto the instruction. A thread that was about to make the call looks the
    // same, which `wait_is_over` allows for.
    call.how = RESTARTS;
  } else if ((long)x[0] == -EINTR && can_read_before(next) && next[-1] == SVC_0) {
    call.how = INTERRUPTED;
    call.lacks_first_argument = true;
  } else {
    call.number = UNKNOWN_CALL;
  }
  return call;
}

void cpu_set_result(ucontext_t *context, long result) { context->uc_mcontext.regs[0] = (unsigned long long)result; }

uintptr_t cpu_program_counter(const ucontext_t *context) { return context->uc_mcontext.pc; }

uintptr_t cpu_stack_pointer(const ucontext_t *context) { return context->uc_mcontext.sp; }

const uintptr_t *cpu_registers(const ucontext_t *context, size_t *count) {
  *count = sizeof context->uc_mcontext.regs / sizeof(uintptr_t);
  return (const uintptr_t *)context->uc_mcontext.regs;
}

void *cpu_thread_pointer(void) { return __builtin_thread_pointer(); }

_Static_assert(offsetof(Syscall, number) == 0 && offsetof(Syscall, args) == 8, "the offsets in the code below");

// x9 holds `call` throughout, for a signal handler to find: a system call changes x0 alone.
__asm__(
    ".pushsection .text\n .balign 4\n .globl cpu_unmask_and_call\n .hidden cpu_unmask_and_call\n"
    ".type cpu_unmask_and_call, %function\n"
    "cpu_unmask_and_call: .cfi_startproc\n"
    "  mov x9, x1\n"
    // rt_sigprocmask(SIG_SETMASK, mask, NULL, 8)
    "  mov x1, x0\n mov x0, 2\n mov x2, 0\n mov x3, 8\n mov x8, 135\n svc 0\n"
    "forkall_unmasked:\n"
    "  ldp x8, x0, [x9]\n ldp x1, x2, [x9, 16]\n ldp x3, x4, [x9, 32]\n ldr x5, [x9, 48]\n svc 0\n"
    "forkall_called:\n"
    "  ret\n"
    ".cfi_endproc\n .popsection\n");
__attribute__((visibility("hidden"))) extern const char forkall_unmasked[], forkall_called[];

Syscall *cpu_unfinished_call(const ucontext_t *context) {
  const unsigned long long *x = context->uc_mcontext.regs;
  uintptr_t at = cpu_program_counter(context), end = (uintptr_t)forkall_called;
  bool unfinished = at == end ? (long)x[0] == -EINTR : (uintptr_t)forkall_unmasked <= at && at < end;
  return unfinished ? (Syscall *)x[9] : NULL;
}

void cpu_return_from_signal(ucontext_t *context) {
  // The kernel expects the stack pointer at the start of its frame, which is a siginfo and then the context.
  register char *frame __asm__("x0") = (char *)context - sizeof(siginfo_t);
  register long number __asm__("x8") = SYS_rt_sigreturn;
  __asm__ volatile("mov sp, %0\n svc 0" : : "r"(frame), "r"(number) : "memory");
  __builtin_unreachable();
}

bool cpu_install_handler(int signo, SignalHandler *handler, SignalHandler **previous) {
  struct {
    SignalHandler *handler;
    unsigned long flags;
    void (*restorer)(void);  // without one, the kernel uses that of the vDSO
    uint64_t mask;
  } old, action = {handler, SA_SIGINFO | SA_RESTART | SA_ONSTACK, NULL, ~0ULL};
  if (syscall(SYS_rt_sigaction, signo, NULL, &old, sizeof old.mask) < 0) return false;
  *previous = old.flags & SA_SIGINFO ? old.handler : NULL;
  return syscall(SYS_rt_sigaction, signo, &action, NULL, sizeof action.mask) == 0;
}

// The last two arguments are the other way round from x86-64.
long cpu_clone_process(unsigned long flags, int *child_tid) {
  return syscall(SYS_clone, flags, NULL, NULL, NULL, child_tid);
}
#endif

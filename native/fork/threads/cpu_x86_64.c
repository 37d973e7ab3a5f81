#ifdef __x86_64__
#include <errno.h>
#include <stddef.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "common/readable.h"
#include "cpu.h"

static bool is_syscall_instruction(const unsigned char *code) { return code[0] == 0x0f && code[1] == 0x05; }

// gVisor rewrites `mov $number, %eax; syscall` as a jump of the same length, through a table at 0x60000, and then leaves
// rcx alone. A restart steps back two bytes, onto the 06 of that address: an invalid instruction, which it catches.
static bool ends_rewritten_call(const unsigned char *end) {
  const unsigned char *jump = end - 7;
  return is_readable(jump, 7) && memcmp(jump, "\xff\x24\x25", 3) == 0 && memcmp(end - 2, "\x06\x00", 2) == 0;
}

Syscall cpu_interrupted_call(const ucontext_t *context) {
  const greg_t *reg = context->uc_mcontext.gregs;
  const unsigned char *next = (const unsigned char *)reg[REG_RIP];
  Syscall call = {.number = UNKNOWN_CALL,
                  .args = {reg[REG_RDI], reg[REG_RSI], reg[REG_RDX], reg[REG_R10], reg[REG_R8], reg[REG_R9]}};
  // `syscall` leaves its return address in rcx. For a restart the kernel steps back onto the instruction.
  if ((reg[REG_RCX] == reg[REG_RIP] + 2 && is_syscall_instruction(next)) || ends_rewritten_call(next + 2)) {
    call.how = RESTARTS;
    call.number = reg[REG_RAX];
  } else if (reg[REG_RAX] == -EINTR &&
             ((reg[REG_RCX] == reg[REG_RIP] && is_syscall_instruction(next - 2)) || ends_rewritten_call(next))) {
    call.how = INTERRUPTED;
  }
  return call;
}

void cpu_set_result(ucontext_t *context, long result) { context->uc_mcontext.gregs[REG_RAX] = result; }

uintptr_t cpu_program_counter(const ucontext_t *context) { return (uintptr_t)context->uc_mcontext.gregs[REG_RIP]; }

uintptr_t cpu_stack_pointer(const ucontext_t *context) { return (uintptr_t)context->uc_mcontext.gregs[REG_RSP]; }

const uintptr_t *cpu_registers(const ucontext_t *context, size_t *count) {
  *count = REG_RSP;
  return (const uintptr_t *)context->uc_mcontext.gregs;
}

void *cpu_thread_pointer(void) {
  void *pointer;
  __asm__("mov %%fs:0, %0" : "=r"(pointer));
  return pointer;
}

_Static_assert(offsetof(Syscall, number) == 0 && offsetof(Syscall, args) == 8, "the offsets in the code below");

// rbx holds `call` throughout, for a signal handler to find.
__asm__(
    ".pushsection .text\n .globl cpu_unmask_and_call\n .hidden cpu_unmask_and_call\n"
    ".type cpu_unmask_and_call, @function\n"
    "cpu_unmask_and_call: .cfi_startproc\n"
    "  push %rbx\n .cfi_def_cfa_offset 16\n .cfi_offset %rbx, -16\n"
    "  mov %rsi, %rbx\n"
    // rt_sigprocmask(SIG_SETMASK, mask, NULL, 8)
    "  mov %rdi, %rsi\n mov $2, %edi\n xor %edx, %edx\n mov $8, %r10d\n mov $14, %eax\n syscall\n"
    "forkall_unmasked:\n"
    "  mov 8(%rbx), %rdi\n mov 16(%rbx), %rsi\n mov 24(%rbx), %rdx\n"
    "  mov 32(%rbx), %r10\n mov 40(%rbx), %r8\n mov 48(%rbx), %r9\n"
    "  mov (%rbx), %rax\n syscall\n"
    "forkall_called:\n"
    "  pop %rbx\n .cfi_def_cfa_offset 8\n ret\n"
    ".cfi_endproc\n .popsection\n");
__attribute__((visibility("hidden"))) extern const char forkall_unmasked[], forkall_called[];

Syscall *cpu_unfinished_call(const ucontext_t *context) {
  const greg_t *reg = context->uc_mcontext.gregs;
  uintptr_t at = cpu_program_counter(context), end = (uintptr_t)forkall_called;
  bool unfinished = at == end ? reg[REG_RAX] == -EINTR : (uintptr_t)forkall_unmasked <= at && at < end;
  return unfinished ? (Syscall *)reg[REG_RBX] : NULL;
}

void cpu_return_from_signal(ucontext_t *context) {
  __asm__ volatile("mov %0, %%rsp\n syscall" : : "r"(context), "a"(SYS_rt_sigreturn) : "memory");
  __builtin_unreachable();
}

// Debuggers and unwinders recognise a signal frame by these very instructions.
__asm__(".pushsection .text\n nop\n forkall_restorer: movq $15, %rax\n syscall\n .popsection\n");
__attribute__((visibility("hidden"))) void forkall_restorer(void);

bool cpu_install_handler(int signo, SignalHandler *handler, SignalHandler **previous) {
  enum { HAS_RESTORER = 0x04000000 };
  struct {
    SignalHandler *handler;
    unsigned long flags;
    void (*restorer)(void);
    uint64_t mask;
  } old, action = {handler, SA_SIGINFO | SA_RESTART | SA_ONSTACK | HAS_RESTORER, forkall_restorer, ~0ULL};
  if (syscall(SYS_rt_sigaction, signo, NULL, &old, sizeof old.mask) < 0) return false;
  *previous = old.flags & SA_SIGINFO ? old.handler : NULL;
  return syscall(SYS_rt_sigaction, signo, &action, NULL, sizeof action.mask) == 0;
}

long cpu_clone_process(unsigned long flags, int *child_tid) {
  return syscall(SYS_clone, flags, NULL, NULL, child_tid, NULL);
}
#endif

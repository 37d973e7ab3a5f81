#include <errno.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "cpu.h"

static bool is_syscall_instruction(const unsigned char *code) { return code[0] == 0x0f && code[1] == 0x05; }

Syscall cpu_interrupted_call(const ucontext_t *context) {
  const greg_t *reg = context->uc_mcontext.gregs;
  const unsigned char *next = (const unsigned char *)reg[REG_RIP];
  Syscall call = {RUNNING, -1, {reg[REG_RDI], reg[REG_RSI], reg[REG_RDX], reg[REG_R10], reg[REG_R8], reg[REG_R9]}};
  // `syscall` leaves its return address in rcx. For a restart the kernel steps back onto the instruction.
  if (reg[REG_RCX] == reg[REG_RIP] + 2 && is_syscall_instruction(next)) {
    call.how = RESTARTS;
    call.number = reg[REG_RAX];
  } else if (reg[REG_RCX] == reg[REG_RIP] && reg[REG_RAX] == -EINTR && is_syscall_instruction(next - 2)) {
    call.how = INTERRUPTED;
  }
  return call;
}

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

void cpu_return_from_signal(ucontext_t *context) {
  __asm__ volatile("mov %0, %%rsp\n syscall" : : "r"(context), "a"(SYS_rt_sigreturn) : "memory");
  __builtin_unreachable();
}

// Debuggers and unwinders recognise a signal frame by these very instructions.
__asm__(".text\n nop\n forkall_restorer: movq $15, %rax\n syscall\n");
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

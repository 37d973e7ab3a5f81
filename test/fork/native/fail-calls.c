// Usage: fail-calls COMMAND...
// Runs a program under ptrace, and makes one system call of its next fork fail when it asks for that, by
// faccessat(AT_FDCWD, "/", 1000 + 2 * index + in_child). The fork path is what lies between blocking and unblocking
// signals. faccessat(AT_FDCWD, "/", 999) then succeeds if there was such a call.
#include <errno.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/user.h>
#include <sys/wait.h>
#include <unistd.h>

enum { QUERY = 999, REQUEST = 1000, SYSCALL_STOP = SIGTRAP | 0x80 };

static enum { IDLE, ASKED, FORKING } phase;
static long countdown;
static bool in_child, injected;

static bool can_fail(unsigned long long number) {
  static const unsigned never[] = {SYS_getpid, SYS_gettid,         SYS_getppid,   SYS_futex,
                                   SYS_close,  SYS_rt_sigprocmask, SYS_exit_group};
  for (size_t i = 0; i < sizeof never / sizeof *never; i++) {
    if (never[i] == number) return false;
  }
  return true;
}

// Runs the tracee to its next system call stop. Returns false, with its wait status, if it has ended.
static bool step(pid_t pid, struct user_regs_struct *registers, int *status);

static void answer(pid_t pid, struct user_regs_struct *registers, long result) {
  int status;
  registers->orig_rax = -1;
  ptrace(PTRACE_SETREGS, pid, 0, registers);
  if (!step(pid, registers, &status)) return;
  registers->rax = result;
  ptrace(PTRACE_SETREGS, pid, 0, registers);
}

static bool is_entry(const struct user_regs_struct *registers) { return (long)registers->rax == -ENOSYS; }

static void maybe_fail(pid_t pid, struct user_regs_struct *registers) {
  if (!can_fail(registers->orig_rax) || countdown-- != 0) return;
  injected = true;
  // When madvise lacks memory it says EAGAIN. Its ENOMEM tells of a gap in the range.
  answer(pid, registers, registers->orig_rax == SYS_madvise ? -EAGAIN : -ENOMEM);
}

// Its threads are not followed, and neither is the child once it has unblocked signals or met the fault.
static void follow_child(pid_t pid) {
  struct user_regs_struct registers;
  int status;
  waitpid(pid, &status, __WALL);
  while (in_child && phase == FORKING && !injected && step(pid, &registers, &status)) {
    if (registers.orig_rax == SYS_rt_sigprocmask && registers.rdi == SIG_SETMASK) break;
    if (is_entry(&registers)) maybe_fail(pid, &registers);
  }
  ptrace(PTRACE_DETACH, pid, 0, 0);
}

static bool step(pid_t pid, struct user_regs_struct *registers, int *status) {
  for (int signo = 0;;) {
    ptrace(PTRACE_SYSCALL, pid, 0, signo);
    if (waitpid(pid, status, __WALL) < 0 || !WIFSTOPPED(*status)) return false;
    if (WSTOPSIG(*status) == SYSCALL_STOP) return ptrace(PTRACE_GETREGS, pid, 0, registers) == 0;
    signo = *status >> 16 ? 0 : WSTOPSIG(*status);
    unsigned long child;
    if (*status >> 16 == PTRACE_EVENT_FORK && ptrace(PTRACE_GETEVENTMSG, pid, 0, &child) == 0) follow_child(child);
  }
}

static void on_entry(pid_t pid, struct user_regs_struct *registers) {
  if (registers->orig_rax == SYS_faccessat && registers->rdx == QUERY) {
    phase = IDLE;
    answer(pid, registers, injected ? 0 : -ENOENT);
  } else if (registers->orig_rax == SYS_faccessat && registers->rdx >= REQUEST) {
    countdown = (registers->rdx - REQUEST) / 2;
    in_child = registers->rdx % 2;
    injected = false;
    phase = ASKED;
  } else if (registers->orig_rax == SYS_rt_sigprocmask && registers->rdi == SIG_SETMASK && phase != IDLE) {
    phase = registers->rdx ? FORKING : ASKED;
  } else if (phase == FORKING && !in_child) {
    maybe_fail(pid, registers);
  }
}

int main(int count, char **arguments) {
  if (count < 2) return 2;
  pid_t pid = fork();
  if (pid == 0) {
    ptrace(PTRACE_TRACEME, 0, 0, 0);
    execvp(arguments[1], arguments + 1);
    _exit(127);
  }
  int status;
  waitpid(pid, &status, 0);
  ptrace(PTRACE_SETOPTIONS, pid, 0, PTRACE_O_TRACESYSGOOD | PTRACE_O_TRACEFORK | PTRACE_O_EXITKILL);
  for (struct user_regs_struct registers; step(pid, &registers, &status);) {
    if (is_entry(&registers)) on_entry(pid, &registers);
  }
  return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

// Usage: seccomp errno|kill|trap CALL COMMAND...
// Runs a command under a filter that answers one system call with EPERM, with death, or with SIGSYS.
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#define CALL(name) \
  { #name, SYS_##name }

static const struct {
  const char *name;
  unsigned number;
} calls[] = {
    CALL(acct),
    CALL(clone),
    CALL(dup),
    CALL(dup3),
    CALL(get_robust_list),
    CALL(getpriority),
    CALL(getsockname),
    CALL(io_uring_setup),
    CALL(membarrier),
    CALL(rt_tgsigqueueinfo),

    CALL(socketpair),
    CALL(tee),
    CALL(tgkill),
    CALL(waitid),
};

int main(int count, char **arguments) {
  size_t which = 0, known = sizeof calls / sizeof *calls;
  while (count > 3 && which < known && strcmp(calls[which].name, arguments[2]) != 0) which++;
  if (count <= 3 || which == known) return fputs("Usage: seccomp errno|kill|trap CALL COMMAND...\n", stderr), 2;
  unsigned action = strcmp(arguments[1], "kill") == 0   ? SECCOMP_RET_KILL_PROCESS
                    : strcmp(arguments[1], "trap") == 0 ? SECCOMP_RET_TRAP
                                                        : SECCOMP_RET_ERRNO | EPERM;
  struct sock_filter filter[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, calls[which].number, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, action),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
  };
  struct sock_fprog program = {sizeof filter / sizeof *filter, filter};
  if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0 && prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0) {
    execvp(arguments[3], arguments + 3);
  }
  perror("seccomp");
  return 127;
}

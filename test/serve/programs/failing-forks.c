// For LD_PRELOAD: while the file that FAIL_FORKS names exists, forks fail as they do at a limit on processes.
// Spawning goes another way, and still works.
#include <dlfcn.h>
#include <errno.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static long (*next)(long, ...);
static const char *flag;

__attribute__((constructor)) static void set_up(void) {
  next = (long (*)(long, ...))dlsym(RTLD_NEXT, "syscall");
  flag = getenv("FAIL_FORKS");
}

long syscall(long number, ...) {
  if (next == NULL) set_up();
  if (number == SYS_clone && flag != NULL && access(flag, F_OK) == 0) return errno = EAGAIN, -1;
  long args[6];
  va_list list;
  va_start(list, number);
  for (int i = 0; i < 6; i++) args[i] = va_arg(list, long);
  va_end(list);
  return next(number, args[0], args[1], args[2], args[3], args[4], args[5]);
}

// An addon that, by being loaded, makes this thread's next child pid 1 of a new PID namespace.
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>

void *napi_register_module_v1(void *env, void *exports) {
  (void)env;
  if (unshare(CLONE_NEWPID) == 0) return exports;
  perror("unshare");
  exit(1);
}

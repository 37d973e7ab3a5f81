#include "kernel_seed.h"

#include <errno.h>
#include <sys/auxv.h>

#include "base/failure.h"
#include "common/syscalls.h"

enum { SEED_SIZE = 16 };

// They are on the main thread's stack. glibc has copied its canary and its pointer guard out of them at the start.
bool kernel_seed_renew(void) {
  void *seed = (void *)getauxval(AT_RANDOM);
  if (seed == NULL) return true;
  // Not getrandom(3): a newer glibc serves that from a state in this process. So few bytes come whole or not at all.
  while (syscall(SYS_getrandom, seed, SEED_SIZE, 0) < 0) {
    if (errno != EINTR) return fail("getrandom");
  }
  return true;
}

// For LD_PRELOAD: makes the kernel or glibc seem to be another, in the ways that OTHER_LIBC names.
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#include "common/syscalls.h"

#define REAL(name) ((__typeof__(name) *)dlsym(RTLD_NEXT, #name))

static bool has(const char *difference) { return strstr(getenv("OTHER_LIBC") ?: "", difference) != NULL; }

int prctl(int option, ...) {
  va_list list;
  va_start(list, option);
  long a = va_arg(list, long), b = va_arg(list, long), c = va_arg(list, long), d = va_arg(list, long);
  va_end(list);
  return (int)syscall(SYS_prctl, option == PR_GET_TID_ADDRESS && has("no-prctl") ? -1 : option, a, b, c, d);
}

int pthread_getcpuclockid(pthread_t thread, clockid_t *clock) {
  if (!has("id-elsewhere")) return REAL(pthread_getcpuclockid)(thread, clock);
  *clock = CLOCK_THREAD_CPUTIME_ID;
  return 0;
}

int pthread_tryjoin_np(pthread_t thread, void **result) {
  return has("joins-otherwise") ? EBUSY : REAL(pthread_tryjoin_np)(thread, result);
}

int pthread_rwlock_timedwrlock(pthread_rwlock_t *lock, const struct timespec *end) {
  return has("owner-elsewhere") ? EDEADLK : REAL(pthread_rwlock_timedwrlock)(lock, end);
}

// Preloaded, it makes /proc/self/fdinfo as unhelpful as some systems do. With FDINFO=denied it cannot be read by a
// process that is not dumpable, as before Linux 5.14. With FDINFO=bare it describes no kind of descriptor, as in
// gVisor.
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

int open(const char *path, int flags, ...) {
  static const char FOLDER[] = "/proc/self/fdinfo/";
  va_list rest;
  va_start(rest, flags);
  int mode = va_arg(rest, int);
  va_end(rest);
  if (strncmp(path, FOLDER, strlen(FOLDER)) == 0) {
    if (strcmp(getenv("FDINFO"), "bare") == 0) path = "/proc/self/fdinfo/1";
    else if (prctl(PR_GET_DUMPABLE) != 1) return errno = EACCES, -1;
  }
  return (int)syscall(SYS_openat, AT_FDCWD, path, flags, mode);
}

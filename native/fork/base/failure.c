#include "failure.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <sysexits.h>
#include <unistd.h>
#include <uv.h>

Failure failure;

bool fail(const char *call) {
  failure.kind = FAILED_CALL;
  failure.error = errno;
  snprintf(failure.text, sizeof failure.text, "%s", call);
  return false;
}

bool is_forbidden(int error) {
  return error == ENOSYS || error == EPERM || error == EACCES || error == EAFNOSUPPORT || error == EPROTONOSUPPORT;
}

#define RECORD(which)                                              \
  va_list arguments;                                               \
  va_start(arguments, format);                                     \
  vsnprintf(failure.text, sizeof failure.text, format, arguments); \
  va_end(arguments);                                               \
  failure.kind = which

bool busy(const char *format, ...) {
  RECORD(BUSY);
  return false;
}

bool refuse(const char *format, ...) {
  RECORD(REFUSED);
  return false;
}

void abandon_child(void) {
  char name[32] = "", line[sizeof failure.text + 160];
  if (failure.kind == FAILED_CALL) uv_err_name_r(-failure.error, name, sizeof name);
  int length = snprintf(line, sizeof line, "forkall: ERR_FORK_CHILD_BROKEN: child %d could not be made whole: %s%s%s\n",
                        getpid(), failure.text, *name ? " gave " : "", name);
  // Not stdio, whose lock a thread that was not revived may hold. Nor exit(3), whose handlers are the parent's.
  ssize_t written = write(STDERR_FILENO, line, (size_t)length);
  (void)written;
  _exit(EX_SOFTWARE);
}

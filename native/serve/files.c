// Descriptors of files. After a fork both processes have one offset in each file, which only opening it anew can part.
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/syscalls.h"
#include "serve.h"

// A file that is open for appending is written at its end, wherever the offset is.
static bool has_offset(int fd) {
  struct stat status;
  return sys_fstat(fd, &status) == 0 && S_ISREG(status.st_mode) && (fcntl(fd, F_GETFL) & (O_APPEND | O_PATH)) == 0;
}

static napi_value js_has_offset(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int fd;
  return js_to_int(env, args[0], &fd) ? js_bool(env, has_offset(fd)) : NULL;
}

// The link in /proc leads to the very file, also where it has been renamed or removed.
static napi_value js_reopen(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int fd;
  if (!js_to_int(env, args[0], &fd)) return NULL;
  if (!has_offset(fd)) return NULL;
  char path[32];
  snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
  int copy = open(path, (fcntl(fd, F_GETFL) & ~O_NOFOLLOW) | O_CLOEXEC);
  if (copy < 0) return js_throw_errno(env, errno, "open");
  off_t offset = lseek(fd, 0, SEEK_CUR);
  if (offset > 0) lseek(copy, offset, SEEK_SET);
  int error = dup3(copy, fd, fcntl(fd, F_GETFD) & FD_CLOEXEC ? O_CLOEXEC : 0) < 0 ? errno : 0;
  close(copy);
  return error == 0 ? NULL : js_throw_errno(env, error, "dup3");
}

void files_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"hasOffset", js_has_offset}, {"reopen", js_reopen}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

// The file in memory in which a child leaves its outcome. Unlike a pipe it never fills, so writing needs no event loop.
#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "isolate.h"

typedef void OomHandler(const char *location, const void *details);
void v8_on_out_of_memory(void *isolate, OomHandler *handler)
    FROM_NODE("_ZN2v87Isolate18SetOOMErrorHandlerEPFvPKcRKNS_10OOMDetailsEE");

// The first byte of the file; see src/isolate/outcome-file.ts.
static const char OUT_OF_MEMORY = 2;

static int outcome_fd = -1;

static napi_value create_memory_file(napi_env env, napi_callback_info info) {
  (void)info;
  int fd = memfd_create("forkall-isolate", MFD_CLOEXEC);
  return fd < 0 ? js_throw_errno(env, errno, "memfd_create") : js_number(env, fd);
}

// Node's own handler aborts, which looks like any other crash and may dump the whole heap to disk.
static void leave_out_of_memory(const char *location, const void *details) {
  (void)location, (void)details;
  _exit(pwrite(outcome_fd, &OUT_OF_MEMORY, 1, 0) == 1 ? 134 : 1);
}

static napi_value report_out_of_memory(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int fd;
  if (!js_to_int(env, args[0], &fd) || isolated_loop(env) == NULL) return NULL;
  outcome_fd = fd;
  if (v8_current_isolate && v8_on_out_of_memory) v8_on_out_of_memory(v8_current_isolate(), leave_out_of_memory);
  return NULL;
}

void outcome_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"createMemoryFile", create_memory_file},
                                         {"reportOutOfMemory", report_out_of_memory}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

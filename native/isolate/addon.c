#include <stdio.h>

#include "common/syscalls.h"
#include "isolate.h"

static pid_t first_pid;

uv_loop_t *main_loop(napi_env env) {
  uv_loop_t *loop = NULL;
  if (sys_gettid() == getpid() && napi_get_uv_event_loop(env, &loop) == napi_ok) return loop;
  js_throw(env, "ERR_FORK_NOT_MAIN_THREAD", "Only the main thread can isolate. Send it a message.");
  return NULL;
}

uv_loop_t *isolated_loop(napi_env env) {
  if (getpid() != first_pid) return main_loop(env);
  js_throw(env, "ERR_INVALID_STATE", "This is not an isolated child.");
  return NULL;
}

napi_value throw_unknown_runtime(napi_env env, const char *what) {
  char message[256];
  snprintf(message, sizeof message, "forkall cannot isolate on this version of Node: %s. Update forkall.", what);
  return js_throw(env, "ERR_FORK_UNKNOWN_RUNTIME", message);
}

NAPI_MODULE_INIT() {
  if (first_pid == 0) first_pid = getpid();
  handles_export(env, exports);
  microtasks_export(env, exports);
  outcome_export(env, exports);
  pool_export(env, exports);
  restart_export(env, exports);
  return exports;
}

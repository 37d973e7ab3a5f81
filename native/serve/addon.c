#include "common/syscalls.h"
#include "serve.h"

bool expect_main_thread_callback(napi_env env, napi_value callback) {
  if (js_is(env, callback, napi_function) && sys_gettid() == getpid()) return true;
  napi_throw_type_error(env, "ERR_INVALID_ARG_TYPE", "Expected a function of the main thread.");
  return false;
}

NAPI_MODULE_INIT() {
  channel_export(env, exports);
  watch_export(env, exports);
  files_export(env, exports);
  processes_export(env, exports);
  stack_export(env, exports);
  return exports;
}

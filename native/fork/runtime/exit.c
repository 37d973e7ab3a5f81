#include "exit.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "common/syscalls.h"
#include "fork/base/failure.h"
#include "fork/memory.h"
#include "symbols.h"

// The fields of Node's own exit state.
enum { EXITING, EXIT_CODE, HAS_EXIT_CODE, EXIT_FIELDS };

static int32_t *exit_state, *default_code;
static void *environment;

// Node's own handler would reset the terminal before it dies. V8 still has to see WebAssembly's out-of-bounds faults.
static void on_fault(int signo, siginfo_t *info, void *context) {
  if (runtime.handle_wasm_trap(signo, info, context)) return;
  signal(signo, SIG_DFL);
  raise(signo);
}

static bool is_node_code(const void *address) {
  return memory_find((uintptr_t)address) == memory_find((uintptr_t)napi_create_object);
}

static void quieten_signals(void) {
  struct sigaction action;
  // Node's own handlers, unlike libuv's for listeners, are for one use.
  if (sigaction(SIGINT, NULL, &action) == 0 && (action.sa_flags & SA_RESETHAND)) signal(SIGINT, SIG_DFL);
  if (sigaction(SIGTERM, NULL, &action) == 0 && (action.sa_flags & SA_RESETHAND)) signal(SIGTERM, SIG_DFL);
  if (runtime.handle_wasm_trap != NULL && sigaction(SIGSEGV, NULL, &action) == 0 && (action.sa_flags & SA_SIGINFO) &&
      is_node_code(action.sa_sigaction)) {
    action.sa_sigaction = on_fault;
    sigaction(SIGSEGV, &action, NULL);
  }
}

// exit(3) runs the newest handler first, so this one hides all that the parent registered.
static void skip_inherited_handlers(int code, void *unused) {
  (void)unused;
  fflush(NULL);
  _exit(code);
}

// After a natural end Node turns the loop once more, to close its handles, before it destroys anything.
static void leave_if_exiting(uv_prepare_t *handle) {
  (void)handle;
  if (!exit_state[EXITING]) return;
  runtime.run_at_exit(environment);  // writes coverage and the compile cache
  exit(exit_state[HAS_EXIT_CODE] ? exit_state[EXIT_CODE] : *default_code);
}

static bool pin_integers(napi_env env, napi_value array, size_t count, int32_t **out) {
  size_t length;
  napi_ref forever;
  void *data;
  if (!js_to_typed_array(env, array, napi_int32_array, &data, &length)) return false;
  if (length != count) return js_throw(env, "ERR_INVALID_ARG_VALUE", "The array has the wrong length.");
  // The memory is read when no JavaScript can run any more, so the array has to live as long as the process.
  napi_create_reference(env, array, 1, &forever);
  *out = data;
  return true;
}

bool exit_quietly(uv_loop_t *loop) {
  static uv_prepare_t watcher;
  quieten_signals();
  if (environment == NULL) return true;
  if (on_exit(skip_inherited_handlers, NULL) != 0) return errno = ENOMEM, fail("on_exit");
  if (watcher.loop != NULL) return true;
  uv_prepare_init(loop, &watcher);
  uv_prepare_start(&watcher, leave_if_exiting);
  uv_unref((uv_handle_t *)&watcher);
  return true;
}

static napi_value exit_quietly_in_children(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  if (sys_gettid() != getpid() || runtime.run_at_exit == NULL) return NULL;
  if (pin_integers(env, args[0], EXIT_FIELDS, &exit_state) && pin_integers(env, args[1], 1, &default_code)) {
    environment = runtime.environment_of(runtime.current_context(runtime.current_isolate()));
  }
  return NULL;
}

static napi_value exit_now(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int code;
  if (js_to_int(env, args[0], &code)) _exit(code);
  return NULL;
}

void exit_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"exitQuietlyInChildren", exit_quietly_in_children}, {"exitNow", exit_now}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

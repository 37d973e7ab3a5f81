// Lets the monitor ask a worker whose event loop is stuck where it is. The worker is killed afterwards, so the small
// risks of doing this from a signal and inside running JavaScript cost nothing more.
#include <dlfcn.h>
#include <signal.h>

#include "serve.h"

#define SHOW_STACK (SIGRTMIN + 10)

static void (*request_interrupt)(void *isolate, void (*callback)(void *isolate, void *data), void *data);
static void *main_isolate;
static napi_env main_env;
static napi_ref listener;

static void on_interrupt(void *isolate, void *data) {
  (void)isolate;
  (void)data;
  if (listener == NULL) return;
  napi_handle_scope scope;
  napi_open_handle_scope(main_env, &scope);
  napi_value callback, thrown;
  napi_get_reference_value(main_env, listener, &callback);
  if (napi_call_function(main_env, callback, callback, 0, NULL, NULL) == napi_pending_exception)
    napi_get_and_clear_last_exception(main_env, &thrown);
  napi_close_handle_scope(main_env, scope);
}

static void on_signal(int signo) {
  (void)signo;
  request_interrupt(main_isolate, on_interrupt, NULL);
}

// A process that is stuck in its exit is asked too, when the isolate may be gone.
static void stop_listening(void *unused) {
  (void)unused;
  signal(SHOW_STACK, SIG_IGN);
  if (listener == NULL) return;
  napi_remove_env_cleanup_hook(main_env, stop_listening, NULL);
  napi_delete_reference(main_env, listener);
  listener = NULL;
}

static napi_value on_stack_request(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  if (!expect_main_thread_callback(env, args[0])) return NULL;
  stop_listening(NULL);
  void *(*current_isolate)(void) = dlsym(RTLD_DEFAULT, "_ZN2v87Isolate10GetCurrentEv");
  request_interrupt = dlsym(RTLD_DEFAULT, "_ZN2v87Isolate16RequestInterruptEPFvPS0_PvES2_");
  if (current_isolate == NULL || request_interrupt == NULL) return NULL;
  main_isolate = current_isolate();
  main_env = env;
  napi_create_reference(env, args[0], 1, &listener);
  napi_add_env_cleanup_hook(env, stop_listening, NULL);
  sigaction(SHOW_STACK, &(struct sigaction){.sa_handler = on_signal, .sa_flags = SA_RESTART}, NULL);
  return NULL;
}

void stack_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"onStackRequest", on_stack_request}};
  js_export(env, exports, functions, COUNT_OF(functions));
  js_set(env, exports, "stackSignal", js_number(env, SHOW_STACK));
}

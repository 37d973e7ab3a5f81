// A child that is forked in the middle of a call must not return from it: the rest of the caller is the parent's. So it
// starts the event loop again on top of that stack, after telling Node, V8 and libuv that nothing is running.
#include <string.h>
#include <unistd.h>

#include "isolate.h"

void *node_environment(void *context) FROM_NODE("_ZN4node21GetCurrentEnvironmentEN2v85LocalINS0_7ContextEEE");
uint64_t node_spin_event_loop(void *environment) FROM_NODE("_ZN4node13SpinEventLoopEPNS_11EnvironmentE");

// Less than the size of a node::Environment.
enum { SEARCHED = 2048 };

static napi_callback_scope open_scope(napi_env env) {
  napi_value resource = js_object(env);
  napi_async_context context = NULL;
  napi_callback_scope scope = NULL;
  napi_async_init(env, resource, js_text(env, "forkall:isolate"), &context);
  napi_open_callback_scope(env, resource, context, &scope);
  return scope;
}

// Node runs next ticks and promise jobs after a callback only if no other is on the stack, and counts them to know.
// On success the scopes stay open: each has a v8::TryCatch, which keeps uncaught exceptions from the stack below.
static size_t *find_callback_depth(napi_env env, size_t *environment) {
  size_t before[SEARCHED / sizeof *environment], *found = NULL;
  napi_callback_scope scopes[3];
  memcpy(before, environment, SEARCHED);
  for (size_t at = 0; at < COUNT_OF(scopes); at++) scopes[at] = open_scope(env);
  int matches = 0;
  for (size_t at = 0; at < COUNT_OF(before); at++) {
    if (environment[at] != before[at] + COUNT_OF(scopes)) continue;
    found = &environment[at];
    matches++;
  }
  if (matches == 1) return found;
  for (size_t at = COUNT_OF(scopes); at-- > 0;) napi_close_callback_scope(env, scopes[at]);
  return NULL;
}

static napi_value restart_loop(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  napi_valuetype type = napi_undefined;
  napi_typeof(env, args[0], &type);
  if (type != napi_function) return js_throw(env, "ERR_INVALID_ARG_TYPE", "Expected a function.");
  uv_loop_t *loop = isolated_loop(env);
  if (loop == NULL || !microtasks_locate(env)) return NULL;
  bool exported = node_environment && node_spin_event_loop;
  void *environment = exported ? node_environment(v8_current_context(v8_current_isolate())) : NULL;
  size_t *depth = environment ? find_callback_depth(env, environment) : NULL;
  if (depth == NULL) return throw_unknown_runtime(env, "its count of running callbacks was not found");

  *depth = 0;
  microtasks_leave_run();
  handles_relink(loop);
  if (napi_call_function(env, js_object(env), args[0], 0, NULL, NULL) != napi_ok) _exit(1);
  // The end of a scope runs the next ticks and promise jobs that are due.
  napi_close_callback_scope(env, open_scope(env));
  node_spin_event_loop(environment);
  _exit(1);
}

void restart_export(napi_env env, napi_value exports) {
  js_export(env, exports, &(JsFunction){"restartLoop", restart_loop}, 1);
}

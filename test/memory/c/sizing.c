// Offers the decisions of native/memory/sizing.c to JavaScript, which supplies the figures.
#include "memory/sizing.c"

#include <string.h>

#include "common/js.c"

#define NUMBERS(count)                                         \
  JS_ARGS(count);                                              \
  double numbers[count];                                       \
  for (int i = 0; i < count; i++) {                            \
    if (!js_to_double(env, args[i], &numbers[i])) return NULL; \
  }

static napi_value start(napi_env env, napi_callback_info info) {
  NUMBERS(6);
  // As in a new process.
  memset(&young, 0, sizeof young);
  sizing_start(numbers[0], (int)numbers[1], numbers[2] != 0, numbers[3], numbers[4], numbers[5]);
  return NULL;
}

// Returns what is decided for the next collection.
static napi_value collect(napi_env env, napi_callback_info info) {
  NUMBERS(6);
  Collection gc = {numbers[0] != 0, numbers[1], numbers[2], numbers[3], numbers[4], numbers[5]};
  if (gc.is_full) sizing_adjust_room(gc.started);
  sizing_note_collection(&gc);
  napi_value decisions = js_object(env);
  js_set(env, decisions, "oldRoom", js_number(env, sizing_old_room()));
  js_set(env, decisions, "youngMayGrow", js_bool(env, sizing_young_may_grow()));
  js_set(env, decisions, "pretenuringHarms", js_bool(env, sizing_pretenuring_harms()));
  return decisions;
}

NAPI_MODULE_INIT() {
  static const JsFunction functions[] = {{"start", start}, {"collect", collect}};
  js_export(env, exports, functions, COUNT_OF(functions));
  return exports;
}

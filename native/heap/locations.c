#include "locations.h"

#include "v8/tagged.h"
#include "v8/v8-api.h"

static napi_value location_of(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  if (!v8_current_isolate || !v8_bound_target || !v8_line_number || !v8_script_origin) {
    unknown_runtime(env, "V8 does not export the functions that locate a function");
    return NULL;
  }
  napi_value function = NULL;
  for (napi_value next = args[0]; js_is(env, next, napi_function); next = v8_bound_target(next)) function = next;
  int line = function == NULL ? -1 : v8_line_number(function);
  if (line < 0) return NULL;

  // The script's name is the first field, after the isolate where there is one.
  V8ScriptOrigin origin = v8_script_origin(function);
  napi_value file = origin.fields[origin.fields[0] == v8_current_isolate() ? 1 : 0];
  if (!is_readable(file, sizeof(Tagged)) || !is_heap_object(tagged_of(file), 2) || !js_is(env, file, napi_string)) {
    return NULL;
  }
  napi_value location = js_object(env);
  js_set(env, location, "file", file);
  js_set(env, location, "line", js_number(env, line + 1));
  return location;
}

void locations_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"locationOf", location_of}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

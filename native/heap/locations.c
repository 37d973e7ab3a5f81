#include "locations.h"

#include <stdatomic.h>

#include "v8/scopes.h"
#include "v8/v8-api.h"

static bool can_locate(napi_env env) {
  return (v8_current_isolate && v8_bound_target && v8_line_number && v8_script_origin) ||
         unknown_runtime(env, "V8 does not export the functions that locate a function");
}

static atomic_bool has_found_name;

// The script's name is the first field, after the isolate where there is one.
static napi_value script_name(napi_env env, napi_value function) {
  V8ScriptOrigin origin = v8_script_origin(function);
  napi_value file = origin.fields[origin.fields[0] == v8_current_isolate() ? 1 : 0];
  bool is_value = has_found_name ? file != NULL : is_readable(file, sizeof(Tagged)) && is_heap_object(tagged_of(file), 2);
  if (!is_value || !js_is(env, file, napi_string)) return NULL;
  has_found_name = true;
  return file;
}

// To find the line, V8 makes a table of all the script's lines and keeps it.
static napi_value script_of(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  if (!can_locate(env) || !scopes_calibrate(env) || native_context_of(tagged_of(args[0])) == 0) return NULL;
  napi_value file = script_name(env, args[0]);
  return file != NULL || !v8_script_id || v8_script_id(args[0]) == 0 ? file : js_text(env, "");
}

static napi_value location_of(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  if (!can_locate(env)) return NULL;
  napi_value function = NULL;
  for (napi_value next = args[0]; js_is(env, next, napi_function); next = v8_bound_target(next)) function = next;
  int line = function == NULL ? -1 : v8_line_number(function);
  napi_value file = line < 0 ? NULL : script_name(env, function);
  if (file == NULL) return NULL;
  napi_value location = js_object(env);
  js_set(env, location, "file", file);
  js_set(env, location, "line", js_number(env, line + 1));
  return location;
}

void locations_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"locationOf", location_of}, {"scriptOf", script_of}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

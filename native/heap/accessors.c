#include "accessors.h"

#include "v8/v8-api.h"

static napi_value has_accessor(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  bool is_answerable = v8_current_isolate && v8_current_context && v8_has_accessor &&
                       js_is(env, args[0], napi_object) && js_is(env, args[1], napi_string);
  if (!is_answerable) return js_bool(env, false);
  V8MaybeBool found = v8_has_accessor(args[0], v8_current_context(v8_current_isolate()), args[1]);
  return js_bool(env, found.is_known && found.value);
}

void accessors_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"hasAccessor", has_accessor}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

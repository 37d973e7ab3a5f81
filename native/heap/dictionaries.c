#include "dictionaries.h"

#include <stdatomic.h>

#include "scopes.h"

// An object's second word points at its properties. A dictionary numbers them as they come, to list them in order.
enum { PROPERTIES = 1, NEXT_NUMBER = 5 };

enum { EMPTY, TWO_ADDED, PROBE_COUNT };
static const char PROBE[] =
    "(() => {"
    "  const used = { __proto__: null };"
    "  used.a = 0, delete used.a, used.b = 0;"
    "  return [{ __proto__: null }, used];"
    "})()";

static int object_type, dictionary_type;
static atomic_bool calibrated;

static Tagged properties_of(Tagged object) { return fields_of(object)[PROPERTIES]; }
static int next_number(Tagged object) { return smi_value(fields_of(properties_of(object))[NEXT_NUMBER]); }

static bool calibrate(napi_env env) {
  if (calibrated) return true;
  napi_value probe[PROBE_COUNT];
  if (!scopes_calibrate(env) || !run_probe(env, PROBE, probe, PROBE_COUNT)) return false;
  Tagged empty = tagged_of(probe[EMPTY]), used = tagged_of(probe[TWO_ADDED]);
  if (is_heap_object(properties_of(empty), NEXT_NUMBER + 1) && is_heap_object(properties_of(used), NEXT_NUMBER + 1) &&
      next_number(used) == next_number(empty) + 2) {
    object_type = type_of(empty);
    dictionary_type = type_of(properties_of(empty));
  }
  return calibrated = true;
}

// This only saves time, so on an unknown V8 it gives no answer, rather than an error.
static napi_value additions_to(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  if (!calibrate(env) || object_type == 0) return NULL;
  Tagged object = tagged_of(args[0]);
  if (!has_type(object, object_type) || !has_type(properties_of(object), dictionary_type)) return NULL;
  return js_number(env, next_number(object));
}

void dictionaries_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"additionsTo", additions_to}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

#include "dictionaries.h"

#include <stdatomic.h>

#include "v8/scopes.h"

// An object's second word points at its properties. A dictionary numbers them as they come, to list them in order.
enum { PROPERTIES = 1, HEADER_WORDS = 7 };

enum { EMPTY, TWO_ADDED, THREE_ADDED, PROBE_COUNT };
static const char PROBE[] =
    "(() => {"
    "  const two = { __proto__: null }, three = { __proto__: null };"
    "  two.a = 0, delete two.a, two.b = 0;"
    "  three.a = 0, three.b = 0, delete three.a, three.c = 0;"
    "  return [{ __proto__: null }, two, three];"
    "})()";

static int object_type, dictionary_type, number_field;
static atomic_bool calibrated;

static Tagged properties_of(Tagged object) { return fields_of(object)[PROPERTIES]; }
static int number_in(Tagged object, int field) { return smi_value(fields_of(properties_of(object))[field]); }

// Other fields count the properties that are there, and those deleted.
static int find_number_field(const napi_value *probe) {
  for (int i = 0; i < PROBE_COUNT; i++) {
    if (!is_heap_object(properties_of(tagged_of(probe[i])), HEADER_WORDS)) return 0;
  }
  Tagged empty = tagged_of(probe[EMPTY]), two = tagged_of(probe[TWO_ADDED]), three = tagged_of(probe[THREE_ADDED]);
  Matches matches = {0};
  for (int field = 1; field < HEADER_WORDS; field++) {
    if (number_in(two, field) == number_in(empty, field) + 2L &&
        number_in(three, field) == number_in(empty, field) + 3L)
      note_match(&matches, field);
  }
  return only_match(matches);
}

static bool calibrate(napi_env env) {
  if (calibrated) return true;
  napi_value probe[PROBE_COUNT];
  if (!scopes_calibrate(env) || !run_probe(env, PROBE, probe, PROBE_COUNT)) return false;
  if ((number_field = find_number_field(probe)) != 0) {
    object_type = type_of(tagged_of(probe[EMPTY]));
    dictionary_type = type_of(properties_of(tagged_of(probe[EMPTY])));
  }
  return calibrated = true;
}

// This only saves time, so on an unknown V8 it gives no answer, rather than an error.
static napi_value additions_to(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  if (!calibrate(env) || object_type == 0) return NULL;
  Tagged object = tagged_of(args[0]);
  if (!has_type(object, object_type) || !has_type(properties_of(object), dictionary_type)) return NULL;
  return js_number(env, number_in(object, number_field));
}

void dictionaries_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"additionsTo", additions_to}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

#include "hidden-values.h"

#include <stdatomic.h>

#include "v8/scopes.h"
#include "v8/v8-api.h"

enum { STAMPED, BOUND, TARGET, RECEIVER, ARGUMENT, PROBE_COUNT };
static const char PROBE[] =
    "((target, receiver, argument) => ["
    "  new (class { #field = argument; visible = 0; })(),"
    "  target.bind(receiver, argument),"
    "  target, receiver, argument,"
    "])(() => {}, {}, {})";

// The filter for private names, which V8 has for its debugger, is the bit after those of v8::PropertyFilter.
enum { FIRST_FILTER = 32, LAST_FILTER = 64, KEEP_NUMBERS = 1, ARRAY_LENGTH = 1, ARRAY_ELEMENTS = 2 };

static int bound_type, target_field, private_names_only;
static atomic_bool calibrated;

// The names stay here: JavaScript must never see one.
static void push_private_fields(napi_env env, napi_value object, int filter, napi_value values) {
  napi_value context = v8_current_context(v8_current_isolate());
  napi_value names = v8_own_keys(object, context, filter, KEEP_NUMBERS), name;
  uint32_t count = 0;
  if (names != NULL) napi_get_array_length(env, names, &count);
  for (uint32_t i = 0; i < count; i++) {
    if (napi_get_element(env, names, i, &name) != napi_ok) return;
    if (is_smi(tagged_of(name)) || is_string(tagged_of(name))) continue;
    napi_value value = v8_get_private(object, context, name);
    if (value != NULL) js_push(env, values, visible_value(env, tagged_of(value)));
  }
}

// The target, the receiver and an array of the arguments are adjacent fields.
static void push_bound_values(napi_env env, napi_value bound, napi_value values) {
  for (int i = 0; i < 2; i++) js_push(env, values, visible_value(env, fields_of(tagged_of(bound))[target_field + i]));
  napi_value arguments = handle_of(env, fields_of(tagged_of(bound))[target_field + 2]);
  // The length is a small integer, or 32 bits beside padding.
  Tagged word = fields_of(tagged_of(arguments))[ARRAY_LENGTH];
  int length = (uint32_t)word == 0 ? smi_value(word) : (int)(uint32_t)word;
  for (int i = 0; i < length; i++) {
    js_push(env, values, visible_value(env, fields_of(tagged_of(arguments))[ARRAY_ELEMENTS + i]));
  }
}

static bool ends_with(napi_env env, napi_value values, uint32_t count, napi_value last) {
  uint32_t length = 0;
  napi_value value;
  napi_get_array_length(env, values, &length);
  return length == count && napi_get_element(env, values, count - 1, &value) == napi_ok &&
         tagged_of(value) == tagged_of(last);
}

static bool calibrate(napi_env env) {
  if (calibrated) return true;
  napi_value probe[PROBE_COUNT];
  if (!scopes_calibrate(env) || !run_probe(env, PROBE, probe, PROBE_COUNT)) return false;
  if (!v8_current_isolate || !v8_current_context || !v8_own_keys || !v8_get_private) {
    return unknown_runtime(env, "V8 does not export the functions that read private fields");
  }
  for (int filter = FIRST_FILTER; filter <= LAST_FILTER && private_names_only == 0; filter *= 2) {
    napi_value fields = js_array(env);
    push_private_fields(env, probe[STAMPED], filter, fields);
    if (ends_with(env, fields, 1, probe[ARGUMENT])) private_names_only = filter;
  }
  if (private_names_only == 0) return unknown_runtime(env, "private fields were not found");

  Tagged bound = tagged_of(probe[BOUND]), *words = fields_of(bound);
  int size = instance_words(bound), field = word_holding(words, size, tagged_of(probe[TARGET]));
  bool is_laid_out = field != 0 && field + 2 < size && words[field + 1] == tagged_of(probe[RECEIVER]) &&
                     is_heap_object(words[field + 2], ARRAY_ELEMENTS + 1) &&
                     (fields_of(words[field + 2])[ARRAY_LENGTH] == smi_of(1) ||
                      (uint32_t)fields_of(words[field + 2])[ARRAY_LENGTH] == 1);
  bound_type = type_of(bound);
  target_field = field;
  napi_value parts = js_array(env);
  if (is_laid_out) push_bound_values(env, probe[BOUND], parts);
  if (!ends_with(env, parts, 3, probe[ARGUMENT])) return unknown_runtime(env, "bound arguments were not found");
  return calibrated = true;
}

static napi_value hidden_values_of(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  if (!calibrate(env)) return NULL;
  napi_value values = js_array(env);
  if (!js_is(env, args[0], napi_object) && !js_is(env, args[0], napi_function)) return values;
  if (has_type(tagged_of(args[0]), bound_type)) push_bound_values(env, args[0], values);
  push_private_fields(env, args[0], private_names_only, values);
  return values;
}

void hidden_values_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"hiddenValuesOf", hidden_values_of}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

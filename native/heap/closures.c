#include "closures.h"

#include "v8/scopes.h"

// A slot may hold something that JavaScript must never see, such as the mark of a variable not yet initialised.
static napi_value object_in(napi_env env, const Tagged *slot) {
  napi_value value = handle_of(env, without_cell(*slot));
  napi_valuetype type;
  return napi_typeof(env, value, &type) == napi_ok && (type == napi_object || type == napi_function) ? value : NULL;
}

static napi_value captured_by(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  if (!scopes_calibrate(env)) return NULL;
  napi_value found = js_array(env);
  // In a handle, since adding to the array may start a collection, which moves scopes.
  napi_value scope = handle_of(env, scope_of_function(tagged_of(args[0])));
  for (; tagged_of(scope) != 0; scope = handle_of(env, scope_around(tagged_of(scope)))) {
    for (int i = 0; i < scope_variable_count(tagged_of(scope)); i++) {
      napi_value value = object_in(env, scope_variable(tagged_of(scope), i));
      if (value != NULL) js_push(env, found, value);
    }
  }
  return found;
}

// Names are compared by address. V8 keeps one copy of each literal, and of each string that has been a key.
static napi_value internalized(napi_env env, napi_value name) {
  if (is_literal(tagged_of(name))) return name;
  char text[128];
  if (!js_to_text(env, name, text, sizeof text)) return NULL;
  napi_value holder = js_object(env), keys = NULL, key = NULL;
  napi_define_properties(env, holder, 1, &(napi_property_descriptor){.utf8name = text, .value = holder});
  napi_get_all_property_names(env, holder, napi_key_own_only, napi_key_all_properties, napi_key_keep_numbers, &keys);
  napi_get_element(env, keys, 0, &key);
  return key;
}

// The call's arguments are a function and a name. NULL if there is no such variable, or if this has thrown.
static Tagged *slot_named(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  napi_value name = scopes_calibrate(env) ? internalized(env, args[1]) : NULL;
  return name == NULL ? NULL : find_variable(tagged_of(args[0]), tagged_of(name));
}

static napi_value captured_variable(napi_env env, napi_callback_info info) {
  Tagged *slot = slot_named(env, info);
  if (slot == NULL) return NULL;
  napi_value value = object_in(env, slot);
  if (value == NULL) napi_get_null(env, &value);
  return value;
}

static napi_value empty_captured_string(napi_env env, napi_callback_info info) {
  napi_value empty = js_text(env, "");
  Tagged *slot = slot_named(env, info);
  if (slot == NULL) return js_bool(env, false);
  // The collector need not hear of this store, as the empty string is immortal. A cell is left alone: optimised
  // code may rely on what it holds.
  if (is_string(*slot) && *slot != tagged_of(empty)) *slot = tagged_of(empty);
  return js_bool(env, without_cell(*slot) == tagged_of(empty));
}

void closures_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"capturedBy", captured_by},
      {"capturedVariable", captured_variable},
      {"emptyCapturedString", empty_captured_string},
  };
  js_export(env, exports, functions, COUNT_OF(functions));
}

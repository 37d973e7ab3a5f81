#include "js.h"

#include <stdio.h>
#include <string.h>
#include <uv.h>

void js_export(napi_env env, napi_value exports, const JsFunction *functions, size_t count) {
  for (size_t i = 0; i < count; i++) {
    napi_value function = NULL;
    napi_create_function(env, functions[i].name, NAPI_AUTO_LENGTH, functions[i].callback, NULL, &function);
    js_set(env, exports, functions[i].name, function);
  }
}

static bool expect(napi_env env, bool holds, const char *message) {
  if (!holds) napi_throw_type_error(env, "ERR_INVALID_ARG_TYPE", message);
  return holds;
}

bool js_is(napi_env env, napi_value value, napi_valuetype type) {
  napi_valuetype found;
  return napi_typeof(env, value, &found) == napi_ok && found == type;
}

bool js_to_int(napi_env env, napi_value value, int *out) {
  return expect(env, napi_get_value_int32(env, value, out) == napi_ok, "Expected an integer.");
}

bool js_to_double(napi_env env, napi_value value, double *out) {
  return expect(env, napi_get_value_double(env, value, out) == napi_ok, "Expected a number.");
}

bool js_to_bool(napi_env env, napi_value value, bool *out) {
  return expect(env, napi_get_value_bool(env, value, out) == napi_ok, "Expected a boolean.");
}

bool js_to_text(napi_env env, napi_value value, char *out, size_t size) {
  size_t length = 0;
  bool fits = napi_get_value_string_utf8(env, value, NULL, 0, &length) == napi_ok && length < size &&
              napi_get_value_string_utf8(env, value, out, size, NULL) == napi_ok && strlen(out) == length;
  return expect(env, fits, "Expected a string that is not too long and holds no NUL.");
}

bool js_to_typed_array(napi_env env, napi_value value, napi_typedarray_type type, void **data, size_t *length) {
  napi_typedarray_type actual;
  bool matches = napi_get_typedarray_info(env, value, &actual, length, data, NULL, NULL) == napi_ok && actual == type;
  return expect(env, matches, "Expected a typed array of another kind.");
}

napi_value js_number(napi_env env, double value) {
  napi_value result = NULL;
  napi_create_double(env, value, &result);
  return result;
}

napi_value js_bool(napi_env env, bool value) {
  napi_value result = NULL;
  napi_get_boolean(env, value, &result);
  return result;
}

napi_value js_text(napi_env env, const char *text) {
  napi_value result = NULL;
  napi_create_string_utf8(env, text, NAPI_AUTO_LENGTH, &result);
  return result;
}

napi_value js_object(napi_env env) {
  napi_value result = NULL;
  napi_create_object(env, &result);
  return result;
}

napi_value js_array(napi_env env) {
  napi_value result = NULL;
  napi_create_array(env, &result);
  return result;
}

void js_set(napi_env env, napi_value object, const char *key, napi_value value) {
  napi_set_named_property(env, object, key, value);
}

void js_push(napi_env env, napi_value array, napi_value value) {
  uint32_t length = 0;
  napi_get_array_length(env, array, &length);
  napi_set_element(env, array, length, value);
}

napi_value js_throw(napi_env env, const char *code, const char *message) {
  napi_throw_error(env, code, message);
  return NULL;
}

napi_value js_throw_errno(napi_env env, int error, const char *call) {
  char name[64], reason[128], message[320];
  uv_err_name_r(-error, name, sizeof name);
  uv_strerror_r(-error, reason, sizeof reason);
  snprintf(message, sizeof message, "%s: %s, %s", name, reason, call);
  napi_value thrown = NULL;
  napi_create_error(env, js_text(env, name), js_text(env, message), &thrown);
  js_set(env, thrown, "errno", js_number(env, -error));
  js_set(env, thrown, "syscall", js_text(env, call));
  napi_throw(env, thrown);
  return NULL;
}

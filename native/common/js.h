// Node-API conveniences shared by the addons. A js_to_* that returns false has thrown a TypeError.
#pragma once

#include <node_api.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))

// Declares `args`, of `count` values; those not passed are undefined.
#define JS_ARGS(count)    \
  napi_value args[count]; \
  napi_get_cb_info(env, info, &(size_t){count}, args, NULL, NULL)

typedef struct {
  const char *name;
  napi_callback callback;
} JsFunction;

void js_export(napi_env env, napi_value exports, const JsFunction *functions, size_t count);

bool js_is(napi_env env, napi_value value, napi_valuetype type);

bool js_to_int(napi_env env, napi_value value, int *out);
bool js_to_double(napi_env env, napi_value value, double *out);
bool js_to_bool(napi_env env, napi_value value, bool *out);
// Refuses a string that does not fit or that holds a NUL.
bool js_to_text(napi_env env, napi_value value, char *out, size_t size);
bool js_to_typed_array(napi_env env, napi_value value, napi_typedarray_type type, void **data, size_t *length);

napi_value js_number(napi_env env, double value);
napi_value js_bool(napi_env env, bool value);
napi_value js_text(napi_env env, const char *text);
napi_value js_object(napi_env env);
napi_value js_array(napi_env env);
void js_set(napi_env env, napi_value object, const char *key, napi_value value);
void js_push(napi_env env, napi_value array, napi_value value);

// Both return NULL, for `return js_throw(...)`.
napi_value js_throw(napi_env env, const char *code, const char *message);
// The code is the errno name; `errno` and `syscall` are set as on Node's own errors.
napi_value js_throw_errno(napi_env env, int error, const char *call);

#include "variables.h"

#include <errno.h>
#include <stdlib.h>

#include "v8/scopes.h"

// Addresses, which hold only until something is allocated on V8's heap.
typedef struct {
  Tagged *slots;
  size_t capacity, count;
} AddressSet;

static Tagged *slot_for(const AddressSet *set, Tagged address) {
  size_t at = (address >> 3) * 0x9e3779b97f4a7c15u >> 32;
  while (set->slots[at % set->capacity] != 0 && set->slots[at % set->capacity] != address) at++;
  return &set->slots[at % set->capacity];
}

static bool make_room(AddressSet *set) {
  if (set->count * 2 < set->capacity) return true;
  AddressSet larger = {.capacity = set->capacity * 4 + 61, .count = set->count};
  if ((larger.slots = calloc(larger.capacity, sizeof(Tagged))) == NULL) return false;
  for (size_t i = 0; i < set->capacity; i++) {
    if (set->slots[i] != 0) *slot_for(&larger, set->slots[i]) = set->slots[i];
  }
  free(set->slots);
  *set = larger;
  return true;
}

// Notes for each function how many of its scopes, from the innermost, no earlier one has.
static bool count_new_scopes(const napi_value *functions, uint32_t count, bool inner_only, int *depths) {
  AddressSet seen = {0};
  bool has_room = true;
  for (uint32_t i = 0; i < count && has_room; i++) {
    for (Tagged scope = scope_of_function(tagged_of(functions[i])); scope != 0; scope = scope_around(scope)) {
      if ((inner_only && scope_around(scope) == 0) || !(has_room = make_room(&seen))) break;
      Tagged *slot = slot_for(&seen, scope);
      if (*slot != 0) break;
      *slot = scope;
      seen.count++;
      depths[i]++;
    }
  }
  free(seen.slots);
  return has_room;
}

static void push_variables(napi_env env, napi_value function, int depth, int largest, napi_value values) {
  // In a handle, since adding to the array may start a collection, which moves scopes.
  napi_value scope = handle_of(env, scope_of_function(tagged_of(function)));
  for (; depth > 0; depth--, scope = handle_of(env, scope_around(tagged_of(scope)))) {
    int count = scope_variable_count(tagged_of(scope));
    for (int i = 0; i < count && count <= largest; i++) {
      js_push(env, values, visible_value(env, *scope_variable(tagged_of(scope), i)));
    }
  }
}

static napi_value variables_of(napi_env env, napi_callback_info info) {
  JS_ARGS(4);
  uint32_t count = 0;
  int from, largest;
  bool inner_only;
  if (!js_to_int(env, args[1], &from) || !js_to_bool(env, args[2], &inner_only) ||
      !js_to_int(env, args[3], &largest) || !scopes_calibrate(env)) {
    return NULL;
  }
  napi_get_array_length(env, args[0], &count);
  napi_value *functions = calloc(count + 1L, sizeof *functions), values = js_array(env);
  int *depths = calloc(count + 1L, sizeof *depths);
  uint32_t read = 0;
  while (functions && read < count && napi_get_element(env, args[0], read, &functions[read]) == napi_ok) read++;
  if (functions && depths && count_new_scopes(functions, read, inner_only, depths)) {
    for (uint32_t i = (uint32_t)from; i < read; i++) push_variables(env, functions[i], depths[i], largest, values);
  } else {
    values = js_throw_errno(env, ENOMEM, "calloc");
  }
  free(functions);
  free(depths);
  return values;
}

void variables_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"variablesOf", variables_of}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

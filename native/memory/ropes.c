// V8 keeps `a + b` as a rope, a pair of pointers, and joins it in place when it is first read. In a worker that
// read would write to a shared page, so the mold joins them.
#include "ropes.h"

#include <stdlib.h>

#include "walk.h"

// The low bits of a string's type tell how it is stored; the next is set if a character takes one byte.
enum { STORAGE_MASK = 7, ROPE = 1, ONE_BYTE = 8 };
// In words. A rope that has been joined has all of its text on the left.
enum { LEFT = 2, RIGHT = 3, HEADER_SIZE = 16 };

typedef struct {
  napi_env env;
  double budget;
  napi_value *ropes;
  size_t count, capacity;
} Harvest;

static uint32_t length_of(Tagged string) { return ((uint32_t *)fields_of(string))[3]; }

static bool is_rope(Tagged string) {
  return (type_of(string) & STORAGE_MASK) == ROPE && length_of(fields_of(string)[RIGHT]) != 0;
}

// V8 joins a string in order to count its bytes.
static void join(napi_env env, napi_value rope) { napi_get_value_string_utf8(env, rope, NULL, 0, &(size_t){0}); }

static bool understands_ropes(napi_env env) {
  napi_value probe[2];
  if (!run_probe(env, "((half) => [half, half + half])('sixteen letters.')", probe, 2)) return false;
  Tagged half = tagged_of(probe[0]), rope = tagged_of(probe[1]);
  if (!is_heap_object(rope, RIGHT + 1) || fields_of(rope)[LEFT] != half || fields_of(rope)[RIGHT] != half) return false;
  if (length_of(rope) != 32 || !(type_of(rope) & ONE_BYTE) || !is_rope(rope) || is_rope(half)) return false;
  join(env, probe[1]);
  return !is_rope(tagged_of(probe[1]));
}

static void note_if_rope(void *context, Tagged string) {
  Harvest *harvest = context;
  if (!is_rope(string)) return;
  double size = HEADER_SIZE + (double)length_of(string) * (type_of(string) & ONE_BYTE ? 1 : 2);
  if (!(size <= harvest->budget)) return;
  if (harvest->count == harvest->capacity) {
    size_t capacity = harvest->capacity * 2 + 4096;
    napi_value *larger = realloc(harvest->ropes, capacity * sizeof *larger);
    if (larger == NULL) return;
    harvest->ropes = larger;
    harvest->capacity = capacity;
  }
  harvest->budget -= size;
  harvest->ropes[harvest->count++] = handle_of(harvest->env, string);
}

static napi_value join_ropes(napi_env env, napi_callback_info info) {
  JS_ARGS(3);
  Harvest harvest = {.env = env};
  if (!js_to_double(env, args[1], &harvest.budget)) return NULL;
  if (!containers_calibrate(env, args[2]) || !understands_ropes(env)) return NULL;
  walk_strings(tagged_of(args[0]), note_if_rope, &harvest);
  // Joining allocates, and so may move objects: it has to wait until the walk is over.
  for (size_t i = 0; i < harvest.count; i++) join(env, harvest.ropes[i]);
  free(harvest.ropes);
  return js_number(env, (double)harvest.count);
}

void ropes_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"joinRopes", join_ropes}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

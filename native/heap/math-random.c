#include "math-random.h"

#include <stdatomic.h>
#include <string.h>

#include "entropy.h"
#include "scopes.h"
#include "v8-api.h"

// xorshift128+. In a context, all zeros means "seed me from the isolate's generator at the first call".
typedef struct {
  uint64_t low, high;
} State;

// v8::base::RandomNumberGenerator.
typedef struct {
  int64_t initial_seed;
  State state;
} Generator;

// Three neighbouring slots of a native context: how many numbers are left, the state, and the numbers.
typedef struct {
  Tagged left, state, cache;
} Slots;

enum { ARRAY_HEADER = 2, CACHE_SIZE = 64, ISOLATE_WORDS = 16384 };

// In words: the first two within a native context, the others within an isolate.
static struct { int slots, next_context, newest_context, generator; } layout;
static atomic_bool calibrated;

static Slots *slots_of(Tagged context) { return (Slots *)(fields_of(context) + layout.slots); }
static State *state_of(Tagged context) { return (State *)(fields_of(slots_of(context)->state) + ARRAY_HEADER); }
static Tagged *isolate_words(void) { return v8_current_isolate(); }
static int last_field_of(Tagged context) { return smi_value(fields_of(context)[1]) + 1; }

static void set_state(Tagged context, State state) {
  *state_of(context) = state;
  slots_of(context)->left = smi_of(0);
}

// A negative number if the function gives none.
static double draw(napi_env env, napi_value function) {
  napi_value result;
  double number = -1;
  if (napi_call_function(env, function, function, 0, NULL, &result) == napi_ok) {
    napi_get_value_double(env, result, &number);
  }
  return number;
}

static bool slots_gave(const Slots *slots, double number) {
  int left = smi_value(slots->left);
  if (!is_smi(slots->left) || left < 0 || left >= CACHE_SIZE || !is_heap_object(slots->state, ARRAY_HEADER + 2) ||
      !is_heap_object(slots->cache, ARRAY_HEADER + CACHE_SIZE)) {
    return false;
  }
  Tagged size = fields_of(slots->state)[1];
  return (size == smi_of(sizeof(State)) || (uint32_t)size == sizeof(State)) &&
         memcmp(fields_of(slots->cache) + ARRAY_HEADER + left, &number, sizeof number) == 0;
}

static double draw_from(napi_env env, napi_value probe, State state) {
  set_state(native_context_of(tagged_of(probe)), state);
  return draw(env, probe);
}

static bool find_slots(napi_env env, napi_value probe) {
  double number = draw(env, probe);
  Tagged context = native_context_of(tagged_of(probe));
  for (int field = 2; number > 0 && field + 2 <= last_field_of(context); field++) {
    if (!slots_gave((Slots *)(fields_of(context) + field), number)) continue;
    layout.slots = field;
    State one = {0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9}, another = {one.high, one.low};
    double first = draw_from(env, probe, one);
    bool obeys = draw_from(env, probe, another) != first && draw_from(env, probe, one) == first;
    // The probe's context lives until it is collected, and an unseeded one costs a child nothing.
    set_state(native_context_of(tagged_of(probe)), (State){0, 0});
    return obeys;
  }
  return false;
}

// The heap keeps a weak list of its native contexts, newest first, linked through their last slots.
static bool find_context_list(Tagged newest, Tagged own) {
  layout.next_context = last_field_of(newest);
  Tagged context = newest;
  do {
    context = fields_of(context)[layout.next_context];
    if (!is_heap_object(context, 1) || type_of(context) != type_of(newest)) return false;
  } while (context != own);
  layout.newest_context = word_holding(isolate_words(), ISOLATE_WORDS, newest);
  return layout.newest_context != 0;
}

// The isolate's generator takes a step for each object's identity hash. Its field comes after the heap's.
static bool find_generator(napi_env env) {
  Tagged *isolate = isolate_words();
  for (int field = layout.newest_context; field < ISOLATE_WORDS && is_readable(isolate + field, 8); field++) {
    const volatile Generator *candidate = (Generator *)isolate[field];
    if (isolate[field] % 8 != 0 || !is_readable((Generator *)candidate, sizeof *candidate)) continue;
    napi_value object = js_object(env);
    if (isolate[field] != (Tagged)candidate) continue;
    State before = candidate->state;
    v8_identity_hash(object);
    uint64_t mixed = before.low ^ (before.low << 23);
    mixed ^= (mixed >> 17) ^ before.high ^ (before.high >> 26);
    if (before.high == 0 || candidate->state.low != before.high || candidate->state.high != mixed) continue;
    layout.generator = field;
    return true;
  }
  return false;
}

static const char *calibration_problem(napi_env env, napi_value probe, napi_value own) {
  if (!v8_current_isolate || !v8_identity_hash) return "V8 does not export its isolate";
  if (native_context_of(tagged_of(probe)) == 0 || !find_slots(env, probe)) {
    return "the state of Math.random was not found";
  }
  if (!find_context_list(native_context_of(tagged_of(probe)), native_context_of(tagged_of(own)))) {
    return "V8's list of contexts was not found";
  }
  return find_generator(env) ? NULL : "the generator that seeds Math.random was not found";
}

// Takes a function that returns Math.random(), from the newest context.
static napi_value calibrate_math_random(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  napi_value own;
  if (calibrated || !scopes_calibrate(env) || !run_probe(env, "[() => {}]", &own, 1)) return NULL;
  const char *problem = calibration_problem(env, args[0], own);
  if (problem != NULL) unknown_runtime(env, problem);
  else calibrated = true;
  return NULL;
}

static napi_value knows_math_random(napi_env env, napi_callback_info info) {
  (void)info;
  return js_bool(env, calibrated);
}

static bool fresh_state(napi_env env, State *state) {
  if (!entropy_fill(env, state, sizeof *state)) return false;
  state->high |= 1;
  return true;
}

static napi_value reseed_math_random(napi_env env, napi_callback_info info) {
  (void)info;
  Generator *generator = calibrated ? (Generator *)isolate_words()[layout.generator] : NULL;
  if (generator == NULL) {
    unknown_runtime(env, "this thread's generator for Math.random was not found");
    return NULL;
  }
  // --random-seed takes 32 bits, however it was given; a seed that Node drew has 64.
  if (generator->initial_seed == (int32_t)generator->initial_seed) return NULL;
  if (!fresh_state(env, &generator->state)) return NULL;

  Tagged context = isolate_words()[layout.newest_context];
  for (int type = type_of(context); has_type(context, type); context = fields_of(context)[layout.next_context]) {
    State state = *state_of(context);
    if (state.low == 0 && state.high == 0) continue;
    if (!fresh_state(env, &state)) return NULL;
    set_state(context, state);
  }
  return NULL;
}

void math_random_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"knowsMathRandom", knows_math_random},
      {"calibrateMathRandom", calibrate_math_random},
      {"reseedMathRandom", reseed_math_random},
  };
  js_export(env, exports, functions, COUNT_OF(functions));
}

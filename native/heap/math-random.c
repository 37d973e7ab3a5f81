#include "math-random.h"

#include <stdatomic.h>
#include <string.h>

#include "entropy.h"
#include "v8/scopes.h"
#include "v8/v8-api.h"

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

enum { ARRAY_HEADER = 2, CACHE_SIZE = 64 };

// In words: the first two within a native context, the others within an isolate.
typedef struct {
  int slots, next_context, newest_context, generator;
} Layout;

static Layout layout;
static atomic_bool calibrated;

static Slots *slots_at(Tagged context, int field) { return (Slots *)(fields_of(context) + field); }
static State *state_in(const Slots *slots) { return (State *)(fields_of(slots->state) + ARRAY_HEADER); }
static Tagged *isolate_words(void) { return v8_current_isolate(); }
static int last_field_of(Tagged context) { return smi_value(fields_of(context)[1]) + 1; }
static Tagged context_of(napi_value function) { return native_context_of(tagged_of(function)); }

static bool is_unseeded(const Slots *slots) { return (state_in(slots)->low | state_in(slots)->high) == 0; }

static void set_state(Slots *slots, State state) {
  *state_in(slots) = state;
  slots->left = smi_of(0);
}

static State next_state(State state) {
  uint64_t mixed = state.low ^ (state.low << 23);
  return (State){state.high, mixed ^ (mixed >> 17) ^ state.high ^ (state.high >> 26)};
}

// How many steps lead from one state to the other. 0 if that is none, or more than would fill a cache.
static int steps_between(State before, State after) {
  for (int steps = 1; steps <= CACHE_SIZE && (before.low | before.high) != 0; steps++) {
    before = next_state(before);
    if (before.low == after.low && before.high == after.high) return steps;
  }
  return 0;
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

// Drawing as many numbers as the cache holds refills it once, which takes the state that many steps further.
static bool refills_from_state(napi_env env, napi_value probe, int field) {
  State before = *state_in(slots_at(context_of(probe), field));
  double number = -1;
  for (int i = 0; i < CACHE_SIZE; i++) number = draw(env, probe);
  const Slots *slots = slots_at(context_of(probe), field);
  return slots_gave(slots, number) && steps_between(before, *state_in(slots)) == CACHE_SIZE;
}

static double draw_from(napi_env env, napi_value probe, int field, State state) {
  set_state(slots_at(context_of(probe), field), state);
  return draw(env, probe);
}

// The repair itself, tried on the probe's context.
static bool obeys_state(napi_env env, napi_value probe, int field) {
  State one = {0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9}, another = {one.high, one.low};
  double first = draw_from(env, probe, field, one);
  bool obeys = draw_from(env, probe, field, another) != first && draw_from(env, probe, field, one) == first;
  // That context lives until it is collected, and an unseeded one costs a child nothing.
  set_state(slots_at(context_of(probe), field), (State){0, 0});
  return obeys;
}

static int find_slots(napi_env env, napi_value probe) {
  double number = draw(env, probe);
  Tagged context = context_of(probe);
  Matches matches = {0};
  for (int field = 2; number >= 0 && field + 2 <= last_field_of(context); field++) {
    if (slots_gave(slots_at(context, field), number)) note_match(&matches, field);
  }
  int field = only_match(matches);
  return field != 0 && refills_from_state(env, probe, field) && obeys_state(env, probe, field) ? field : 0;
}

// NULL unless it gives a plain function.
static napi_value make_probe(napi_env env, napi_value maker) {
  napi_value probe;
  if (napi_call_function(env, maker, maker, 0, NULL, &probe) == napi_ok) return context_of(probe) != 0 ? probe : NULL;
  napi_get_and_clear_last_exception(env, &probe);
  return NULL;
}

static bool list_leads_to(Tagged context, int link, Tagged wanted) {
  for (int type = type_of(context); context != wanted;) {
    context = fields_of(context)[link];
    if (!is_heap_object(context, (size_t)link + 1) || type_of(context) != type) return false;
  }
  return true;
}

// The heap keeps a weak list of its native contexts, newest first, linked through their last slots. Its head is the
// only word of the isolate that holds the newest context, and then also the one after it. Returns the probe of that
// one, and sets `newest_context` only if `older` turns out to have been the newest before.
static napi_value find_context_list(napi_env env, napi_value maker, napi_value older, napi_value own, Layout *found) {
  enum { MOST_HOLDERS = 16 };
  Tagged *isolate = isolate_words(), before = context_of(older);
  int holders[MOST_HOLDERS], count = 0;
  for (int field = 1, words = allocated_words(isolate); field < words; field++) {
    if (isolate[field] == before && count++ < MOST_HOLDERS) holders[count - 1] = field;
  }
  napi_value newer = make_probe(env, maker);
  if (newer == NULL || count > MOST_HOLDERS) return newer;
  Tagged newest = context_of(newer);
  Matches matches = {0};
  for (int i = 0; i < count; i++) {
    if (isolate[holders[i]] == newest) note_match(&matches, holders[i]);
  }
  int link = found->next_context = last_field_of(newest);
  if (fields_of(newest)[link] == context_of(older) && list_leads_to(newest, link, context_of(own))) {
    found->newest_context = only_match(matches);
  }
  return newer;
}

// A hash is drawn again if it comes out as 0, so it may take more than one step.
static bool steps_for_object_hash(napi_value fresh_object, const volatile Generator *candidate) {
  State before = candidate->state;
  v8_identity_hash(fresh_object);
  return steps_between(before, candidate->state) != 0;
}

static bool steps_for_symbol(napi_env env, const volatile Generator *candidate) {
  State before = candidate->state;
  napi_value symbol;
  return napi_create_symbol(env, NULL, &symbol) == napi_ok && steps_between(before, candidate->state) != 0;
}

// The isolate's generator gives each object and each symbol its hash. Its field comes after the heap's.
static int find_generator(napi_env env, int first_field) {
  Tagged *isolate = isolate_words();
  Matches matches = {0};
  napi_value object = NULL;
  for (int field = first_field, words = allocated_words(isolate); field < words; field++) {
    // Before the field is read: a collection could free what it points at.
    if (object == NULL) object = js_object(env);
    const Generator *candidate = (Generator *)isolate[field];
    if (!is_readable_pointer(candidate, sizeof *candidate)) continue;
    if (steps_for_object_hash(object, candidate)) note_match(&matches, field);
    object = NULL;
  }
  int field = only_match(matches);
  return field != 0 && steps_for_symbol(env, (Generator *)isolate[field]) ? field : 0;
}

static const char *calibration_problem(napi_env env, napi_value maker, napi_value own, Layout *found) {
  if (!v8_current_isolate || !v8_identity_hash) return "V8 does not export its isolate";
  // A context takes a millisecond to make. Unless the program has made one, ours is the newest, and one is enough.
  napi_value probe = find_context_list(env, maker, own, own, found);
  if (probe == NULL || (found->slots = find_slots(env, probe)) == 0) return "the state of Math.random was not found";
  if (found->newest_context == 0) find_context_list(env, maker, probe, own, found);
  if (found->newest_context == 0) return "V8's list of contexts was not found";
  found->generator = find_generator(env, found->newest_context);
  return found->generator != 0 ? NULL : "the generator that seeds Math.random was not found";
}

// Takes a function that makes a new context, and returns a function of that context that returns Math.random().
static napi_value calibrate_math_random(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  napi_value own;
  if (calibrated || !scopes_calibrate(env) || !run_probe(env, "[() => {}]", &own, 1)) return NULL;
  // Another thread may be using the layout by now, so it gets nothing but confirmed values.
  Layout found = {0};
  const char *problem = calibration_problem(env, args[0], own, &found);
  if (problem != NULL) return unknown_runtime(env, problem), NULL;
  layout = found;
  calibrated = true;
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

#define EACH_CONTEXT(context)                                                                    \
  for (Tagged context = isolate_words()[layout.newest_context], type = (Tagged)type_of(context); \
       has_type(context, (int)type); context = fields_of(context)[layout.next_context])

static Generator *own_generator(void) { return calibrated ? (Generator *)isolate_words()[layout.generator] : NULL; }

// --random-seed takes 32 bits, however it was given; a seed that Node drew has 64.
static bool has_fixed_seed(const Generator *generator) {
  return generator->initial_seed == (int32_t)generator->initial_seed;
}

static napi_value reseed_math_random(napi_env env, napi_callback_info info) {
  (void)info;
  Generator *generator = own_generator();
  if (generator == NULL) return unknown_runtime(env, "this thread's generator for Math.random was not found"), NULL;
  if (has_fixed_seed(generator) || !fresh_state(env, &generator->state)) return NULL;
  EACH_CONTEXT (context) {
    Slots *slots = slots_at(context, layout.slots);
    State state;
    if (is_unseeded(slots)) continue;
    if (!fresh_state(env, &state)) return NULL;
    set_state(slots, state);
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

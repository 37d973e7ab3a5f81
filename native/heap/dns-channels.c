#include "dns-channels.h"

#include <stdatomic.h>

#include "wraps.h"

size_t ares_queue_active_queries(void *channel) FROM_NODE;
void ares_cancel(void *channel) FROM_NODE;

// c-ares's private ares_rand_state, from which a channel takes its query ids.
typedef struct {
  enum { FROM_KERNEL = 1, FROM_FILE = 2 } source;
  int failed_sources;
  uintptr_t file;
  uint64_t unused_rc4[33], cache[32];
  size_t cache_remaining;
} RandomState;

enum { WRAP_WORDS = 16, CHANNEL_WORDS = 48 };

static struct {
  void *vtable;
  int channel, random_state;
} layout;
static atomic_bool calibrated;

static bool has_pointer(void *const *words, size_t size, int index) {
  return (uintptr_t)words[index] % 8 == 0 && is_readable(words[index], size);
}

static bool any_set(const uint64_t *words, size_t count) {
  while (count > 0 && words[count - 1] == 0) count--;
  return count > 0;
}

// A channel has drawn from its state by the time it has a server, and its sorted lists start with that state too.
static bool is_random_state(void **channel, int field) {
  const RandomState *state = channel[field];
  if (!has_pointer(channel, sizeof *state, field) || (state->source != FROM_KERNEL && state->source != FROM_FILE) ||
      any_set(state->unused_rc4, COUNT_OF(state->unused_rc4)) || state->cache[0] == 0 || state->cache[31] == 0 ||
      state->cache_remaining >= sizeof state->cache) {
    return false;
  }
  for (int i = 0; i < CHANNEL_WORDS; i++) {
    if (has_pointer(channel, sizeof state, i) && *(RandomState **)channel[i] == state) return true;
  }
  return false;
}

static bool find_random_state(Wrap *wrap) {
  void **words = (void **)wrap;
  for (int i = sizeof *wrap / sizeof *words; i < WRAP_WORDS && is_readable(words + i, sizeof *words); i++) {
    if (!has_pointer(words, CHANNEL_WORDS * sizeof *words, i)) continue;
    // A channel points back at its wrap, for its callbacks.
    if (word_holding(words[i], CHANNEL_WORDS, (Tagged)wrap) == 0) continue;
    for (int field = 0; field < CHANNEL_WORDS; field++) {
      if (!is_random_state(words[i], field)) continue;
      layout.vtable = wrap->vtable;
      layout.channel = i;
      layout.random_state = field;
      return true;
    }
  }
  return false;
}

static const char *problem_with(Wrap *wrap) {
  if (wrap == NULL || (calibrated && wrap->vtable != layout.vtable)) return "a DNS resolver's channel was not found";
  if (calibrated) return NULL;
  if (!ares_queue_active_queries || !ares_cancel) return "it does not export the functions of c-ares";
  if (!find_random_state(wrap)) return "the source of c-ares's query ids was not found";
  if (!wraps_calibrate(wrap)) return "its list of DNS resolvers was not found";
  calibrated = true;
  return NULL;
}

// The call's argument is the handle of any resolver.
static void visit_channels(napi_env env, napi_callback_info info, void (*visit)(Wrap *, void *), void *data) {
  JS_ARGS(1);
  Wrap *example = handles_hold_tagged_values(env) ? wrap_of(args[0]) : NULL;
  const char *problem = problem_with(example);
  if (problem != NULL) unknown_runtime(env, problem);
  else wraps_visit_alike(example, visit, data);
}

// NULL if c-ares failed to start.
static void **channel_of(Wrap *wrap) { return ((void ***)wrap)[layout.channel]; }

static void add_queries(Wrap *wrap, void *total) {
  if (channel_of(wrap) != NULL) *(size_t *)total += ares_queue_active_queries(channel_of(wrap));
}

static napi_value count_dns_queries(napi_env env, napi_callback_info info) {
  size_t total = 0;
  visit_channels(env, info, add_queries, &total);
  return js_number(env, (double)total);
}

static void renew(Wrap *wrap, void *cancel) {
  void **channel = channel_of(wrap);
  if (channel == NULL) return;
  ((RandomState *)channel[layout.random_state])->cache_remaining = 0;
  // Node reports a cancelled query on a later turn of the loop.
  if (*(bool *)cancel && ares_queue_active_queries(channel) > 0) ares_cancel(channel);
}

static napi_value renew_dns_channels(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  bool cancel;
  if (js_to_bool(env, args[1], &cancel)) visit_channels(env, info, renew, &cancel);
  return NULL;
}

void dns_channels_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"countDnsQueries", count_dns_queries},
      {"renewDnsChannels", renew_dns_channels},
  };
  js_export(env, exports, functions, COUNT_OF(functions));
}

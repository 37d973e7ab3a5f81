#include "dns-channels.h"

#include <stdatomic.h>

#include "ares.h"
#include "wraps.h"

static const char NO_CHANNEL[] = "a resolver's channel, the source of c-ares's query ids, was not found";

// The words of a resolver's wrap that have led to its channel each time, one bit each. Padding can hold a stale copy
// of the pointer, which the next resolver then lacks.
static _Atomic uint64_t channel_words = ~0ULL;
static void *_Atomic resolver_class;

typedef struct {
  napi_env env;
  bool renews, cancels, failed;
  size_t queries;
} Visit;

// Each channel is identified anew before it is used. NULL unless exactly one names this wrap as its owner.
static void *find_channel(Wrap *wrap, bool *is_empty) {
  void **words = (void **)wrap, *channel = NULL;
  uint64_t possible = channel_words, matching = 0;
  *is_empty = false;
  for (int i = sizeof *wrap / sizeof *words, end = object_words(wrap); i < end && i < 64; i++) {
    if (!(possible >> i & 1)) continue;
    *is_empty |= words[i] == NULL;
    if (!ares_is_channel_of(words[i], wrap)) continue;
    if (channel != NULL && channel != words[i]) return *is_empty = false, NULL;
    channel = words[i];
    matching |= 1ULL << i;
  }
  if (channel != NULL) channel_words &= matching;
  return channel;
}

static const char *problem_with(Wrap *example) {
  if (example == NULL) return NO_CHANNEL;
  if (resolver_class != NULL) return example->vtable == resolver_class ? NULL : NO_CHANNEL;
  const char *problem = ares_calibrate();
  if (problem != NULL) return problem;
  // First, so that the wrap is known to be one before malloc is asked for its size.
  if (!wraps_calibrate(example)) return "its list of DNS resolvers was not found";
  bool is_empty;
  if (find_channel(example, &is_empty) == NULL) return NO_CHANNEL;
  resolver_class = example->vtable;
  return NULL;
}

static void visit_resolver(Wrap *wrap, void *data) {
  Visit *visit = data;
  if (visit->failed) return;
  bool is_empty;
  void *channel = find_channel(wrap, &is_empty);
  if (channel == NULL) {
    // A resolver has no channel if c-ares failed to start.
    visit->failed = !is_empty && !unknown_runtime(visit->env, NO_CHANNEL);
    return;
  }
  size_t queries = ares_queue_active_queries(channel);
  visit->queries += queries;
  if (visit->renews) visit->failed = !ares_renew_ids(visit->env, channel);
  // Node reports a cancelled query on a later turn of the loop.
  if (visit->cancels && queries > 0) ares_cancel(channel);
}

// `handle` is that of any resolver.
static void visit_resolvers(napi_value handle, Visit *visit) {
  Wrap *example = handles_hold_tagged_values(visit->env) ? wrap_of(handle) : NULL;
  const char *problem = problem_with(example);
  if (problem != NULL) unknown_runtime(visit->env, problem);
  else wraps_visit_alike(example, visit_resolver, visit);
}

static napi_value count_dns_queries(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Visit visit = {.env = env};
  visit_resolvers(args[0], &visit);
  return js_number(env, (double)visit.queries);
}

static napi_value renew_dns_channels(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  Visit visit = {.env = env, .renews = true};
  if (js_to_bool(env, args[1], &visit.cancels)) visit_resolvers(args[0], &visit);
  return NULL;
}

void dns_channels_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"countDnsQueries", count_dns_queries},
      {"renewDnsChannels", renew_dns_channels},
  };
  js_export(env, exports, functions, COUNT_OF(functions));
}

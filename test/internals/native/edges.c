// Runs the addons' search for closures as if the name of its variable were the last object before unmapped memory.
// Where V8 puts that string is a matter of chance, and so is what follows its page.
#include "common/readable.h"

static const char *edge;
static int asked_at_edge;

// A string of up to eight letters.
enum { NAME_SIZE = 3 * sizeof(void *) };

static bool is_readable_up_to_edge(const void *start, size_t size) {
  if (edge == NULL || start != edge - NAME_SIZE) return is_readable(start, size);
  asked_at_edge++;
  return size <= NAME_SIZE;
}

#define is_readable is_readable_up_to_edge
#include "common/js.c"
#include "v8/tagged.c"

// The name is the probe's last result.
static bool run_probe_and_set_edge(napi_env env, const char *source, napi_value *results, uint32_t count) {
  if (!run_probe(env, source, results, count)) return false;
  edge = (const char *)fields_of(tagged_of(results[count - 1])) + NAME_SIZE;
  return true;
}

#define run_probe run_probe_and_set_edge
#include "v8/scopes.c"

// Returns how often the search asked about the name.
static napi_value search(napi_env env, napi_callback_info info) {
  (void)info;
  napi_value count = NULL;
  if (scopes_calibrate(env)) napi_create_int32(env, asked_at_edge, &count);
  return count;
}

NAPI_MODULE_INIT() {
  static const JsFunction functions[] = {{"search", search}};
  js_export(env, exports, functions, COUNT_OF(functions));
  return exports;
}

#include "heap-search.h"

#include <errno.h>
#include <stdlib.h>

#include "v8/scopes.h"
#include "v8/v8-api.h"

typedef struct Search Search;

// The virtual functions of v8::QueryObjectPredicate. V8 does not destroy a predicate.
typedef struct {
  void *destructors[2];
  bool (*filter)(Search *search, napi_value object);
} Predicate;

struct Search {
  const Predicate *vtable;
  napi_env env;
  napi_value example;
  napi_ref *found;
  size_t count;
  bool saw_example, out_of_memory;
};

// Nothing may be allocated on V8's heap meanwhile. Accepting no object spares us V8's C++ vector of results.
static bool note_if_alike(Search *search, napi_value object) {
  if (!have_like_scopes(tagged_of(object), tagged_of(search->example))) return false;
  search->saw_example |= tagged_of(object) == tagged_of(search->example);
  napi_ref *found = realloc(search->found, (search->count + 1) * sizeof *found);
  if (found != NULL) search->found = found;
  if (found != NULL && napi_create_reference(search->env, object, 1, &found[search->count]) == napi_ok) search->count++;
  else search->out_of_memory = true;
  return false;
}

static napi_value closures_like(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  if (!scopes_calibrate(env)) return NULL;
  napi_value closures = js_array(env);
  if (scope_of_function(tagged_of(args[0])) == 0) return closures;

  static const Predicate predicate = {.filter = note_if_alike};
  Search search = {.vtable = &predicate, .env = env, .example = args[0]};
  if (v8_current_isolate && v8_current_context && v8_heap_profiler && v8_query_objects) {
    void *isolate = v8_current_isolate(), *empty_vector[3] = {0};
    v8_query_objects(v8_heap_profiler(isolate), v8_current_context(isolate), &search, empty_vector);
  }
  for (size_t i = 0; i < search.count; i++) {
    napi_value closure = NULL;
    napi_get_reference_value(env, search.found[i], &closure);
    js_push(env, closures, closure);
    napi_delete_reference(env, search.found[i]);
  }
  free(search.found);
  if (search.out_of_memory) return js_throw_errno(env, ENOMEM, "realloc");
  return search.saw_example || unknown_runtime(env, "V8's heap could not be searched") ? closures : NULL;
}

void heap_search_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"closuresLike", closures_like}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

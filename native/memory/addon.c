#include <malloc.h>

#include "heap/v8-api.h"
#include "ropes.h"
#include "young.h"

void v8_low_memory(void *isolate) V8_FUNCTION("_ZN2v87Isolate21LowMemoryNotificationEv");

static napi_value shrink_heap(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
  if (v8_current_isolate && v8_low_memory) v8_low_memory(v8_current_isolate());
  return NULL;
}

static napi_value trim_malloc(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
  malloc_trim(0);
  return NULL;
}

NAPI_MODULE_INIT() {
  static const JsFunction functions[] = {{"shrinkHeap", shrink_heap}, {"trimMalloc", trim_malloc}};
  js_export(env, exports, functions, COUNT_OF(functions));
  ropes_export(env, exports);
  young_export(env, exports);
  return exports;
}

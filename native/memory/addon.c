#include <malloc.h>

#include "flags.h"
#include "glibc_arenas.h"
#include "governor.h"
#include "ropes.h"
#include "sources.h"
#include "v8/v8-api.h"

void v8_low_memory(void *isolate) V8_FUNCTION("_ZN2v87Isolate21LowMemoryNotificationEv");
void v8_memory_pressure(void *isolate, int level)
    V8_FUNCTION("_ZN2v87Isolate26MemoryPressureNotificationENS_19MemoryPressureLevelE");

// Of v8::MemoryPressureLevel.
enum { NO_PRESSURE, MODERATE_PRESSURE };

static napi_value begin_collection(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
  if (!v8_current_isolate || !v8_memory_pressure) return NULL;
  v8_memory_pressure(v8_current_isolate(), MODERATE_PRESSURE);
  v8_memory_pressure(v8_current_isolate(), NO_PRESSURE);
  return NULL;
}

static napi_value shrink_heap(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
  if (v8_current_isolate && v8_low_memory) v8_low_memory(v8_current_isolate());
  return NULL;
}

static napi_value trim_malloc(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
  malloc_trim(0);
  trim_arena_ends();
  return NULL;
}

NAPI_MODULE_INIT() {
  static const JsFunction functions[] = {
      {"beginCollection", begin_collection}, {"shrinkHeap", shrink_heap}, {"trimMalloc", trim_malloc}};
  js_export(env, exports, functions, COUNT_OF(functions));
  flags_export(env, exports);
  ropes_export(env, exports);
  sources_export(env, exports);
  governor_export(env, exports);
  return exports;
}

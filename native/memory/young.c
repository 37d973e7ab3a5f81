// V8 doubles the young generation whenever enough has survived in it, however long that took, so every busy server
// ends up with the largest: 128 MB in Node 24. Here it may grow only while collecting it takes noticeable time.
#include "young.h"

#include <time.h>

#include "heap/v8-api.h"

typedef void GcCallback(void *isolate, int type, int flags);

void v8_set_flags(const char *flags) V8_FUNCTION("_ZN2v82V818SetFlagsFromStringEPKc");
void v8_before_gc(void *isolate, GcCallback *callback, int types)
    V8_FUNCTION("_ZN2v87Isolate21AddGCPrologueCallbackEPFvPS0_NS_6GCTypeENS_15GCCallbackFlagsEES2_");
void v8_after_gc(void *isolate, GcCallback *callback, int types)
    V8_FUNCTION("_ZN2v87Isolate21AddGCEpilogueCallbackEPFvPS0_NS_6GCTypeENS_15GCCallbackFlagsEES2_");

// Of v8::GCType.
enum { SCAVENGE = 1, MARK_COMPACT = 4 };

// The weight of the past in the running sums: they cover about the last 32 scavenges.
static const double MEMORY = 31.0 / 32;

static void *governed;
static double allowed_share;
static bool holding;
// In seconds of this thread's CPU time, which neither idleness nor a crowded machine distorts.
static double started, last_ended, collecting, elapsed;

static double cpu_time(void) {
  struct timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void before_gc(void *isolate, int type, int flags) {
  (void)isolate, (void)type, (void)flags;
  holding = collecting <= allowed_share * elapsed;
  // Only for the length of the collection: the flag also binds Workers, and V8 rejects code caches while it is set.
  if (holding) v8_set_flags("--semi-space-growth-factor=1");
  started = cpu_time();
}

static void after_gc(void *isolate, int type, int flags) {
  (void)isolate, (void)flags;
  double now = cpu_time();
  if (holding) v8_set_flags("--semi-space-growth-factor=2");
  if (type != SCAVENGE) return;
  // The clock starts again in a forked child.
  if (last_ended <= started) {
    collecting = collecting * MEMORY + (now - started);
    elapsed = elapsed * MEMORY + (now - last_ended);
  }
  last_ended = now;
}

static napi_value govern_young_generation(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  double share;
  if (!js_to_double(env, args[0], &share)) return NULL;
  if (!v8_current_isolate || !v8_set_flags || !v8_before_gc || !v8_after_gc) return js_bool(env, false);
  if (governed == NULL) {
    governed = v8_current_isolate();
    v8_before_gc(governed, before_gc, SCAVENGE | MARK_COMPACT);
    v8_after_gc(governed, after_gc, SCAVENGE | MARK_COMPACT);
  }
  if (governed != v8_current_isolate()) return js_bool(env, false);
  allowed_share = share;
  collecting = elapsed = 0;
  last_ended = cpu_time();
  return js_bool(env, true);
}

void young_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"governYoungGeneration", govern_young_generation}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

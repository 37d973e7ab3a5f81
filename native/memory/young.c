// V8 doubles the young generation whenever enough has survived in it, however long that took, so every busy server
// ends up with the largest: 128 MB in Node 24. Here it may grow only while collecting it takes noticeable time.
#include "young.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

#include "heap/v8-api.h"

typedef void GcCallback(void *isolate, int type, int flags);

// v8::HeapSpaceStatistics, with room to spare.
typedef struct {
  const char *name;
  size_t size, rest[14];
} SpaceStatistics;

void v8_set_flags(const char *flags) V8_FUNCTION("_ZN2v82V818SetFlagsFromStringEPKc");
void v8_before_gc(void *isolate, GcCallback *callback, int types)
    V8_FUNCTION("_ZN2v87Isolate21AddGCPrologueCallbackEPFvPS0_NS_6GCTypeENS_15GCCallbackFlagsEES2_");
void v8_after_gc(void *isolate, GcCallback *callback, int types)
    V8_FUNCTION("_ZN2v87Isolate21AddGCEpilogueCallbackEPFvPS0_NS_6GCTypeENS_15GCCallbackFlagsEES2_");
bool v8_space_statistics(void *isolate, SpaceStatistics *out, size_t space)
    V8_FUNCTION("_ZN2v87Isolate22GetHeapSpaceStatisticsEPNS_19HeapSpaceStatisticsEm");

// Of v8::GCType.
enum { SCAVENGE = 1, MARK_COMPACT = 4 };
enum { NEW_SPACE = 1 };

// A short scavenge takes longer with helper threads, which wait for a core while the other workers have them all.
static const char HOLD[] = "--semi-space-growth-factor=1 --no-parallel-scavenge";
static const char RELEASE[] = "--semi-space-growth-factor=2 --parallel-scavenge";

// The weight of the past in the running sums: they cover about the last 128 scavenges.
static const double DECAY = 127.0 / 128;

// The first scavenges at a size touch fresh pages, and are left out. The next few are too few to go by.
enum { COLD_SCAVENGES = 2, FEWEST_SCAVENGES = 32 };

// A scavenge in a process that has been idle, as every new worker has, lowers the limit of the old generation to 10%
// above its size. Until the first full collection it is told to leave the room that the mold has set.
static char keep_room[40];

static void *governed;
static double allowed_share;
static bool holding;
static size_t size_before;
static long scavenges;  // at this size
// In seconds of this thread's CPU time, which neither idleness nor a crowded machine distorts.
static double started, last_ended, collecting, elapsed;

static double cpu_time(void) {
  struct timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void forget_costs(void) {
  scavenges = 0;
  collecting = elapsed = 0;
}

// 0 if V8 does not tell.
static size_t young_size(void *isolate) {
  SpaceStatistics space = {0};
  return v8_space_statistics(isolate, &space, NEW_SPACE) && strcmp(space.name, "new_space") == 0 ? space.size : 0;
}

static void before_gc(void *isolate, int type, int flags) {
  (void)flags;
  if (type == MARK_COMPACT) *keep_room = 0;
  if (*keep_room) v8_set_flags(keep_room);
  holding = scavenges < FEWEST_SCAVENGES || collecting <= allowed_share * elapsed;
  // Only for the length of the collection: the flags also bind Workers, and V8 rejects code caches while they are set.
  if (holding) v8_set_flags(HOLD);
  else size_before = young_size(isolate);
  started = cpu_time();
}

static void after_gc(void *isolate, int type, int flags) {
  (void)flags;
  double now = cpu_time();
  // The clock starts again in a forked child.
  if (type == SCAVENGE && ++scavenges > COLD_SCAVENGES && last_ended <= started) {
    collecting = collecting * DECAY + (now - started);
    elapsed = elapsed * DECAY + (now - last_ended);
  }
  last_ended = now;
  if (*keep_room) v8_set_flags("--heap-growing-percent=0");
  if (holding) v8_set_flags(RELEASE);
  // What a smaller young generation cost says nothing about this one.
  else if (young_size(isolate) > size_before * 3 / 2) forget_costs();
}

static napi_value govern_young_generation(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  double share;
  int room;
  if (!js_to_double(env, args[0], &share) || !js_to_int(env, args[1], &room)) return NULL;
  if (!v8_current_isolate || !v8_set_flags || !v8_before_gc || !v8_after_gc || !v8_space_statistics ||
      young_size(v8_current_isolate()) == 0) {
    return js_bool(env, false);
  }
  if (governed == NULL) {
    governed = v8_current_isolate();
    v8_before_gc(governed, before_gc, SCAVENGE | MARK_COMPACT);
    v8_after_gc(governed, after_gc, SCAVENGE | MARK_COMPACT);
  }
  if (governed != v8_current_isolate()) return js_bool(env, false);
  allowed_share = share;
  *keep_room = 0;
  if (room > 0) snprintf(keep_room, sizeof keep_room, "--heap-growing-percent=%d", room);
  forget_costs();
  last_ended = cpu_time();
  return js_bool(env, true);
}

void young_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"governYoungGeneration", govern_young_generation}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

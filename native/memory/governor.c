// Measures each collection for sizing.h, and applies what that decides. The means are V8's flags, set only for the
// length of a collection: they also bind Workers.
#include "governor.h"

#include <string.h>
#include <time.h>

#include "common/syscalls.h"
#include "flags.h"
#include "sizing.h"
#include "v8/v8-api.h"

typedef void GcCallback(void *isolate, int type, int flags);

// v8::HeapSpaceStatistics, with room to spare.
typedef struct {
  const char *name;
  size_t size, used, rest[13];
} SpaceStatistics;

void v8_before_gc(void *isolate, GcCallback *callback, int types)
    V8_FUNCTION("_ZN2v87Isolate21AddGCPrologueCallbackEPFvPS0_NS_6GCTypeENS_15GCCallbackFlagsEES2_");
void v8_after_gc(void *isolate, GcCallback *callback, int types)
    V8_FUNCTION("_ZN2v87Isolate21AddGCEpilogueCallbackEPFvPS0_NS_6GCTypeENS_15GCCallbackFlagsEES2_");
bool v8_space_statistics(void *isolate, SpaceStatistics *out, size_t space)
    V8_FUNCTION("_ZN2v87Isolate22GetHeapSpaceStatisticsEPNS_19HeapSpaceStatisticsEm");

// Of v8::GCType.
enum { SCAVENGE = 1, MARK_COMPACT = 4 };
enum { NEW_SPACE = 1, OLD_SPACE = 2 };

static const double MB = 1 << 20;

static void *governed;

// The collection that is under way.
static Collection current;
static bool is_changed[FLAG_COUNT];

static double cpu_time(void) {
  struct timespec now;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

// All 0 if V8 does not tell.
static SpaceStatistics space(void *isolate, size_t index, const char *name) {
  SpaceStatistics found = {0};
  return v8_space_statistics(isolate, &found, index) && strcmp(found.name, name) == 0 ? found : (SpaceStatistics){0};
}

static double young_size(void *isolate) { return (double)space(isolate, NEW_SPACE, "new_space").size / MB; }

static double old_used(void *isolate) { return (double)space(isolate, OLD_SPACE, "old_space").used / MB; }

static void set_for_now(FlagId id, int value) { is_changed[id] |= flag_change(id, value); }

static void before_gc(void *isolate, int type, int flags) {
  (void)flags;
  if (type == MARK_COMPACT) sizing_adjust_room(cpu_time());
  // A scavenge sets the limit too, in a process that has been idle as every new worker has: to a mere 10%.
  if (sizing_old_room() > 0) set_for_now(HEAP_GROWING_PERCENT, sizing_old_room());
  // A short scavenge takes longer with helper threads, which wait for a core while the other workers have them all.
  if (!sizing_young_may_grow()) {
    set_for_now(SEMI_SPACE_GROWTH_FACTOR, 1);
    set_for_now(PARALLEL_SCAVENGE, false);
  }
  if (sizing_pretenuring_harms()) set_for_now(ALLOCATION_SITE_PRETENURING, false);
  current.old_before = old_used(isolate);
  current.started = cpu_time();
}

static void after_gc(void *isolate, int type, int flags) {
  (void)flags;
  current.ended = cpu_time();
  current.is_full = type == MARK_COMPACT;
  current.young_size = young_size(isolate);
  current.old_after = old_used(isolate);
  sizing_note_collection(&current);
  for (FlagId id = 0; id < FLAG_COUNT; id++) {
    if (is_changed[id]) flag_reset(id);
    is_changed[id] = false;
  }
}

static napi_value govern_collector(napi_env env, napi_callback_info info) {
  JS_ARGS(3);
  double share;
  int room;
  bool pretenuring;
  if (!js_to_double(env, args[0], &share) || !js_to_int(env, args[1], &room) ||
      !js_to_bool(env, args[2], &pretenuring)) {
    return NULL;
  }
  // The state is the process's, and would outlive a Worker's isolate.
  if (sys_gettid() != getpid()) return js_bool(env, false);
  if (!v8_current_isolate || !flags_find(env) || !v8_before_gc || !v8_after_gc || !v8_space_statistics ||
      space(v8_current_isolate(), NEW_SPACE, "new_space").name == NULL) {
    return js_bool(env, false);
  }
  if (governed == NULL) {
    governed = v8_current_isolate();
    v8_before_gc(governed, before_gc, SCAVENGE | MARK_COMPACT);
    v8_after_gc(governed, after_gc, SCAVENGE | MARK_COMPACT);
  }
  sizing_start(share, room, pretenuring, cpu_time(), young_size(governed), old_used(governed));
  return js_bool(env, true);
}

void governor_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"governCollector", govern_collector}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

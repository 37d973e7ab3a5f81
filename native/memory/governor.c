// V8 sizes its heap for a process that has the machine to itself. Every busy server ends up with the largest young
// generation, 128 MB in Node 24, and lets garbage fill three times its live heap, shared part included. Here each
// generation gets more room only while collecting it takes a noticeable share of the CPU time.
//
// The means are V8's flags, set only for the length of a collection: they also bind Workers, and V8 rejects code
// caches while they are set.
#include "governor.h"

#include <stdio.h>
#include <string.h>
#include <time.h>

#include "common/syscalls.h"
#include "v8/v8-api.h"

typedef void GcCallback(void *isolate, int type, int flags);

// v8::HeapSpaceStatistics, with room to spare.
typedef struct {
  const char *name;
  size_t size, used, rest[13];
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
enum { NEW_SPACE = 1, OLD_SPACE = 2 };

static const double MB = 1 << 20;

// Seconds of a full collection for each MB of live heap. Most of it is on helper threads, where it cannot be timed.
static const double FULL_COST = 0.0012;

// Room is in proportion to the whole heap, shared part included, so the old generation gets it only at a higher share.
static const double OLD_ALLOWANCE = 4;

// The weight of the past in the running sums: they cover about the last 128 scavenges.
static const double DECAY = 127.0 / 128;

static const double LEAST_AVOIDABLE = 1.0 / 3;

// The first scavenges at a size touch fresh pages, and are left out. The next few are too few to go by, unless
// they take most of the time.
enum { COLD_SCAVENGES = 2, FEWEST_DEAR_SCAVENGES = 4, FEWEST_SCAVENGES = 32 };

// In MB of young generation: the size for which the caller gives the share, and the least at which V8 pretenures.
enum { USUAL_YOUNG = 8, PRETENURING_YOUNG = 16 };

// In percent of the live heap. V8 itself gives no more.
enum { MOST_ROOM = 300 };

static void *governed;
static double allowed_share;
static bool steers_pretenuring;

// Sizes are in MB. Times are seconds of this thread's CPU time, which neither idleness nor a crowded machine distorts.
static struct {
  double size, last_ended;
  // The share of the time that scavenges took, at 1 MB and each doubling. 0 where it is not known. Their time for each
  // MB would not do: that falls at any size while the program warms up, and so makes every doubling look worth it.
  double costs[12];
  // At this size.
  long scavenges;
  double collecting, elapsed, promoted, swept;
} young;

static struct {
  // By how many percent it may grow between full collections. 0 leaves that to V8.
  int room, least_room;
  double live, last_ended;
} old;

// The collection that is under way.
static struct {
  double started, old_before;
  char undo[160];
} current;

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

static void forget_scavenges(double size) {
  young.size = size;
  young.scavenges = 0;
  young.collecting = young.elapsed = young.promoted = young.swept = 0;
}

static double *cost_at(double size) {
  size_t doublings = 0;
  for (; size > 1.5 && doublings < COUNT_OF(young.costs) - 1; size /= 2) doublings++;
  return &young.costs[doublings];
}

// The part of the scavenges' cost that falls with the size, to judge by what the last doubling saved. The rest is for
// objects that outlive a young generation of any size. Some of those may only outlive the sizes that were tried.
static double avoidable_part(void) {
  double before = *cost_at(young.size / 2), now = *cost_at(young.size);
  if (before == 0 || young.size <= 1.5 || before >= 2 * now) return 1;
  return before / now - 1 > LEAST_AVOIDABLE ? before / now - 1 : LEAST_AVOIDABLE;
}

// Each doubling takes more memory than the last, so the allowed share goes with the square root of the size.
static bool young_may_grow(void) {
  if (young.scavenges < FEWEST_DEAR_SCAVENGES) return false;
  // Requests that wait outlive a small young generation, and then take more memory as garbage in the old one.
  if (young.size < USUAL_YOUNG * 3 / 4 && young.promoted > young.swept / 32) return true;
  if (young.scavenges < FEWEST_SCAVENGES && young.collecting <= young.elapsed / 2) return false;
  // What is promoted brings the next full collection nearer.
  double later = old.room == 0 ? 0 : young.promoted * FULL_COST * 100 / old.least_room;
  double excess = (young.collecting + later) * avoidable_part() / (allowed_share * young.elapsed);
  return excess * excess > young.size / USUAL_YOUNG;
}

// V8 would send the objects of requests that wait straight to the old generation. That pays only if much stays alive.
static bool pretenuring_harms(void) {
  return steers_pretenuring && young.size >= PRETENURING_YOUNG && young.promoted <= young.swept / 16;
}

static void adjust_room(double now) {
  double share = old.live * FULL_COST / (now - old.last_ended) / OLD_ALLOWANCE;
  if (share > allowed_share) old.room *= 2;
  else if (share < allowed_share / 3) old.room /= 2;
  if (old.room < old.least_room) old.room = old.least_room;
  if (old.room > MOST_ROOM) old.room = MOST_ROOM;
}

static void set_for_now(const char *flags, const char *undo) {
  v8_set_flags(flags);
  strcat(current.undo, undo);
}

static void before_gc(void *isolate, int type, int flags) {
  (void)flags;
  if (old.room > 0) {
    if (type == MARK_COMPACT) adjust_room(cpu_time());
    // A scavenge sets the limit too, in a process that has been idle as every new worker has: to a mere 10%.
    char room[40];
    snprintf(room, sizeof room, "--heap-growing-percent=%d", old.room);
    set_for_now(room, " --heap-growing-percent=0");
  }
  // A short scavenge takes longer with helper threads, which wait for a core while the other workers have them all.
  if (!young_may_grow()) {
    set_for_now("--semi-space-growth-factor=1 --no-parallel-scavenge",
                " --semi-space-growth-factor=2 --parallel-scavenge");
  }
  if (pretenuring_harms()) set_for_now("--no-allocation-site-pretenuring", " --allocation-site-pretenuring");
  current.old_before = old_used(isolate);
  current.started = cpu_time();
}

static void note_scavenge(double now, double promoted) {
  if (++young.scavenges <= COLD_SCAVENGES) return;
  young.collecting = young.collecting * DECAY + (now - current.started);
  young.elapsed = young.elapsed * DECAY + (now - young.last_ended);
  young.promoted = young.promoted * DECAY + (promoted > 0 ? promoted : 0);
  young.swept = young.swept * DECAY + young.size / 2;
  *cost_at(young.size) = young.collecting / young.elapsed;
}

static void after_gc(void *isolate, int type, int flags) {
  (void)flags;
  double now = cpu_time(), size = young_size(isolate), used = old_used(isolate);
  if (*current.undo) v8_set_flags(current.undo);
  *current.undo = 0;
  // What one size cost says nothing about another. And the clock starts again in a forked child.
  if (size > young.size * 3 / 2 || size < young.size * 2 / 3 || now < young.last_ended) forget_scavenges(size);
  else if (type == SCAVENGE) note_scavenge(now, used - current.old_before);
  young.last_ended = now;
  if (type == MARK_COMPACT) old.live = used, old.last_ended = now;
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
  if (!v8_current_isolate || !v8_set_flags || !v8_before_gc || !v8_after_gc || !v8_space_statistics ||
      young_size(v8_current_isolate()) == 0) {
    return js_bool(env, false);
  }
  if (governed == NULL) {
    governed = v8_current_isolate();
    v8_before_gc(governed, before_gc, SCAVENGE | MARK_COMPACT);
    v8_after_gc(governed, after_gc, SCAVENGE | MARK_COMPACT);
  }
  allowed_share = share;
  steers_pretenuring = pretenuring;
  old.room = old.least_room = room < 0 ? 0 : room > MOST_ROOM ? MOST_ROOM : room;
  old.live = old_used(governed);
  forget_scavenges(young_size(governed));
  young.last_ended = old.last_ended = cpu_time();
  return js_bool(env, true);
}

void governor_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"governCollector", govern_collector}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

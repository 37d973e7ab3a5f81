#include "sizing.h"

#include "common/js.h"

// Seconds of a full collection for each MB of live heap. Most of it is on helper threads, where it cannot be timed.
static const double FULL_COST = 0.0012;

// Room is in proportion to the whole heap, shared part included, so the old generation gets it only at a higher share.
static const double OLD_ALLOWANCE = 4;

// The weight of the past in the running sums: they cover about the last 128 scavenges.
static const double DECAY = 127.0 / 128;

static const double LEAST_AVOIDABLE = 1.0 / 3;

// The first scavenges at a size touch fresh pages, and are left out. The next few are too few to go by, unless
// they take most of the time.
enum { COLD_SCAVENGES = 2, FEWEST_SLOW_SCAVENGES = 4, FEWEST_SCAVENGES = 32 };

// In MB of young generation: the size that the caller's share refers to, and the least at which V8 pretenures.
enum { USUAL_YOUNG = 8, PRETENURING_YOUNG = 16 };

// To outgrow the usual size adds a quarter to a worker's memory, so it takes the share of a young generation this
// large.
enum { LARGE_YOUNG = 24 };

// In percent of the live heap. V8 itself gives no more.
enum { MOST_ROOM = 300 };

static double allowed_share;
static bool steers_pretenuring;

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
bool sizing_young_may_grow(void) {
  if (allowed_share == 0) return true;
  if (young.scavenges < FEWEST_SLOW_SCAVENGES) return false;
  bool is_small = young.size < USUAL_YOUNG * 3 / 4;
  // Requests that wait outlive a small young generation, and then take more memory as garbage in the old one.
  if (is_small && young.promoted > young.swept / 32) return true;
  if (young.scavenges < FEWEST_SCAVENGES && young.collecting <= young.elapsed / 2) return false;
  // What is promoted brings the next full collection nearer.
  double later = old.room == 0 ? 0 : young.promoted * FULL_COST * 100 / old.least_room;
  double excess = (young.collecting + later) * avoidable_part() / (allowed_share * young.elapsed);
  return excess * excess > (is_small || young.size > LARGE_YOUNG ? young.size : LARGE_YOUNG) / USUAL_YOUNG;
}

// V8 would send the objects of requests that wait straight to the old generation. That pays only if much stays alive.
bool sizing_pretenuring_harms(void) {
  return steers_pretenuring && young.size >= PRETENURING_YOUNG && young.promoted <= young.swept / 16;
}

int sizing_old_room(void) { return old.room; }

void sizing_adjust_room(double now) {
  if (old.room == 0) return;
  double share = old.live * FULL_COST / (now - old.last_ended) / OLD_ALLOWANCE;
  if (share > allowed_share) old.room *= 2;
  else if (share < allowed_share / 3) old.room /= 2;
  if (old.room < old.least_room) old.room = old.least_room;
  if (old.room > MOST_ROOM) old.room = MOST_ROOM;
}

static void note_scavenge(const Collection *gc) {
  if (++young.scavenges <= COLD_SCAVENGES) return;
  double promoted = gc->old_after - gc->old_before;
  young.collecting = young.collecting * DECAY + (gc->ended - gc->started);
  young.elapsed = young.elapsed * DECAY + (gc->ended - young.last_ended);
  young.promoted = young.promoted * DECAY + (promoted > 0 ? promoted : 0);
  young.swept = young.swept * DECAY + young.size / 2;
  *cost_at(young.size) = young.collecting / young.elapsed;
}

void sizing_note_collection(const Collection *gc) {
  double size = gc->young_size;
  // What one size cost says nothing about another. And the clock starts again in a forked child.
  if (size > young.size * 3 / 2 || size < young.size * 2 / 3 || gc->ended < young.last_ended) forget_scavenges(size);
  else if (!gc->is_full) note_scavenge(gc);
  young.last_ended = gc->ended;
  if (gc->is_full) old.live = gc->old_after, old.last_ended = gc->ended;
}

void sizing_start(double share, int room, bool pretenuring, double now, double young_size, double old_used) {
  allowed_share = share;
  steers_pretenuring = pretenuring;
  old.room = old.least_room = room < 0 ? 0 : room > MOST_ROOM ? MOST_ROOM : room;
  old.live = old_used;
  forget_scavenges(young_size);
  young.last_ended = old.last_ended = now;
}

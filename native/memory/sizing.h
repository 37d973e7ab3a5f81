// V8 sizes its heap for a process that has the machine to itself. Every busy server ends up with the largest young
// generation, 128 MB in Node 24, and lets garbage fill three times its live heap, shared part included. Here each
// generation gets more room only while collecting it takes a noticeable share of the CPU time.
//
// These functions only decide: the caller measures and acts. Sizes are in MB. Times are seconds of the thread's CPU
// time, which neither idleness nor a crowded machine distorts.
#pragma once

#include <stdbool.h>

typedef struct {
  bool is_full;
  double started, ended;
  // The young generation's size afterwards, and what the old one held before and after.
  double young_size, old_before, old_after;
} Collection;

void sizing_start(double share, int room, bool pretenuring, double now, double young_size, double old_used);
void sizing_note_collection(const Collection *gc);
// Called as a full collection begins.
void sizing_adjust_room(double now);

// By how many percent the old generation may grow between full collections. 0 leaves that to V8.
int sizing_old_room(void);
bool sizing_young_may_grow(void);
bool sizing_pretenuring_harms(void);

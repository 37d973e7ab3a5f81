// The memory of one Rcu. src/rcu/readers/layout.ts has the offsets that JavaScript uses.
#pragma once

#include <stdalign.h>

#include "mapping.h"
#include "region.h"

enum { MAX_READERS = 1024, CACHE_LINE = 64, LARGEST_PAGE = 64 << 10 };

// How a writer makes sure that it sees the marks of readers that are already inside.
typedef enum { FENCE_BY_READERS, FENCE_BY_MEMBARRIER, FENCE_BY_SIGNAL } Fence;

typedef struct {
  // The epoch in which the reader entered, or 0 when it is outside.
  alignas(CACHE_LINE) _Atomic double mark;
  // The epoch that its signal handler last saw.
  _Atomic double answered;
  // `tid` is 0 while no thread writes the mark.
  atomic_int pid, tid, thread_id;
} Slot;

// Shared by all. There is no lock in it, so a process can die or stop at any instruction.
typedef struct {
  RegionHeader header;
  int fence, signal;
  // Counts the grace periods that were started. One ends when no live reader has a lower mark.
  alignas(CACHE_LINE) _Atomic double epoch;
  // The last grace period for which readers were fenced, and the last that ended.
  alignas(CACHE_LINE) _Atomic double fenced;
  _Atomic double ended;
  // Counts the marks copied for a fork.
  atomic_uint copies;
  atomic_uint slots_used;
  Slot slots[MAX_READERS];
} Domain;

// One thread's view: two private parts before the shared one, so that one base address serves the read path. Each
// begins on a page, whichever size the kernel uses, and the offsets stay constants that V8 can fold into its code.
typedef struct {
  // The kernel zeroes this page in a child, so a carried thread cannot write to its parent's slot.
  atomic_int mark_index;
  atomic_int online;
  // `depth` is off the start of its page: a load waits for an earlier store with the same low address bits.
  char first_gap[LARGEST_PAGE - 2 * sizeof(int) + 32];
  atomic_int depth;
  atomic_int fence_target;
  char second_gap[LARGEST_PAGE - 2 * sizeof(int) - 32];
  Domain domain;
} ReaderMemory;

_Static_assert(offsetof(ReaderMemory, domain) % LARGEST_PAGE == 0, "the shared part is mapped on its own");
_Static_assert(offsetof(ReaderMemory, depth) == 16392 * 4, "DEPTH in layout.ts");
_Static_assert(offsetof(ReaderMemory, domain.header.token) == 16385 * 8, "TOKEN in layout.ts");
_Static_assert(offsetof(ReaderMemory, domain.epoch) == 16392 * 8, "EPOCH in layout.ts");

// The ownership of a slot. `fd` is -1 when there is none.
typedef struct {
  int fd;
  Slot *slot;
} Claim;

// One thread's use of a domain, whether or not it reads.
typedef struct Reader {
  Mapping mapping;
  ReaderMemory *memory;
  Domain *domain;
  // -1 once closed.
  int fd;
  int thread_id;
  Claim own;
  // During a fork: the slot of this reader's copy in the child.
  Claim heir;
  // The last grace period for which this thread sent signals, and since when it has waited for answers.
  double signalled;
  uint64_t signalled_at;
  struct Reader *next;
} Reader;

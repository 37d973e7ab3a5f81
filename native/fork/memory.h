// The address space, as it was at the fork.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/vector.h"

typedef struct {
  uintptr_t start, end;
  uint64_t offset, inode;
  bool is_anonymous;     // private, with no file behind it
  bool is_private_data;  // private and writable
  bool is_foreign_code;  // of a library other than Node and the C and C++ runtimes
  bool is_ring;          // of an io_uring
} Mapping;

// Of Mapping, by address, as of `memory_survey`.
extern Vector mappings;

// Call with the other threads parked.
bool memory_survey(void);

const Mapping *memory_find(uintptr_t address);
const Mapping *memory_last_mapping(void);

// In the child: calls `task` while every gap above `floor` is filled, so that a hole made by `task` is the place
// that the kernel picks for the next mapping.
bool memory_with_gaps_filled(uintptr_t floor, bool (*task)(void));

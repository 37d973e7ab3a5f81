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

// In the child: calls `task` while every gap is filled that the kernel would prefer to one between the two addresses,
// so that a hole made there by `task` is the place of the next mapping.
bool memory_with_gaps_filled(uintptr_t lowest, uintptr_t highest, bool (*task)(void));

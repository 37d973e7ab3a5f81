// Shared memory as a memfd. The kernel frees it when the last process lets go, however that process ends.
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A change of layout needs new values: another copy of the package may be given a handle.
typedef enum { REGION_DOMAIN = 0x31444352, REGION_CELL = 0x31434352 } RegionKind;

// The first bytes of a region. The token tells it from a later region under the same descriptor number.
typedef struct {
  uint64_t kind;
  double token;
} RegionHeader;

// Both return a new descriptor, or a negative errno. EBADF: `fd` is not that region.
int region_create(RegionKind kind, size_t size);
int region_attach(RegionKind kind, size_t size, int fd, double token);

// Counters are doubles because JavaScript reads those without allocating. Returns the value afterwards.
static inline double raise_to(_Atomic double *counter, double value) {
  double seen = *counter;
  while (seen < value) {
    if (atomic_compare_exchange_weak(counter, &seen, value)) return value;
  }
  return seen;
}

static inline double add_to(_Atomic double *counter, double amount) {
  double seen = *counter;
  while (!atomic_compare_exchange_weak(counter, &seen, seen + amount)) continue;
  return seen + amount;
}

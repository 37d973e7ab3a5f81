// Follows only fields that are known to hold values, so all that it reaches is alive.
#include "walk.h"

#include <stdlib.h>

#include "v8/scopes.h"

enum { REGION_SIZE = 256 * 1024, BUCKETS = 16381 };

// A bit for each word of a stretch of the address space.
typedef struct Region {
  struct Region *next;
  uintptr_t number;
  uint8_t seen[REGION_SIZE / sizeof(Tagged) / 8];
} Region;

typedef struct {
  Region *regions[BUCKETS];
  Tagged *pending;
  size_t count, capacity;
  bool out_of_memory;
} Walk;

static bool is_first_visit(Walk *walk, Tagged object) {
  uintptr_t number = object / REGION_SIZE, word = object % REGION_SIZE / sizeof(Tagged);
  Region **link = &walk->regions[number % BUCKETS];
  while (*link != NULL && (*link)->number != number) link = &(*link)->next;
  if (*link == NULL) *link = calloc(1, sizeof(Region));
  if (*link == NULL) return !(walk->out_of_memory = true);
  (*link)->number = number;
  uint8_t *byte = &(*link)->seen[word / 8], before = *byte;
  *byte |= (uint8_t)(1 << word % 8);
  return *byte != before;
}

static void enqueue(void *context, Tagged value) {
  Walk *walk = context;
  // The low bits are 1 in a strong pointer, 3 in a weak one, and even in a small integer.
  if ((value & 7) != 1 || walk->out_of_memory || !is_first_visit(walk, value)) return;
  if (walk->count == walk->capacity) {
    Tagged *larger = realloc(walk->pending, (walk->capacity = walk->capacity * 2 + 4096) * sizeof(Tagged));
    if ((walk->out_of_memory = larger == NULL)) return;
    walk->pending = larger;
  }
  walk->pending[walk->count++] = value;
}

static void release(Walk *walk) {
  for (int bucket = 0; bucket < BUCKETS; bucket++) {
    for (Region *region = walk->regions[bucket], *next; region != NULL; region = next) {
      next = region->next;
      free(region);
    }
  }
  free(walk->pending);
  free(walk);
}

void walk_strings(Tagged root, Visit *found, void *context) {
  Walk *walk = calloc(1, sizeof *walk);
  if (walk == NULL) return;
  enqueue(walk, root);
  while (walk->count > 0 && !walk->out_of_memory) {
    Tagged object = walk->pending[--walk->count];
    if (is_string(object)) {
      found(context, object);
      continue;
    }
    visit_contents(object, enqueue, walk);
    for (Tagged scope = scope_of_function(object); scope != 0 && is_first_visit(walk, scope);
         scope = scope_around(scope)) {
      visit_scope(scope, enqueue, walk);
    }
  }
  release(walk);
}

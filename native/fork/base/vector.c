#include "vector.h"

#include <string.h>
#include <sys/mman.h>

#include "failure.h"

// A multiple of every page size. Pages that are never written cost nothing.
enum { FIRST_CAPACITY = 64 * 1024 };

bool vector_reserve(Vector *vector, size_t more) {
  if (vector->capacity - vector->size >= more) return true;
  size_t capacity = vector->capacity ? vector->capacity : FIRST_CAPACITY;
  while (capacity - vector->size < more) capacity *= 2;
  void *data = vector->data ? mremap(vector->data, vector->capacity, capacity, MREMAP_MAYMOVE)
                            : mmap(NULL, capacity, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (data == MAP_FAILED) return fail("mmap");
  vector->data = data;
  vector->capacity = capacity;
  return true;
}

bool vector_append(Vector *vector, const void *item, size_t size) {
  if (!vector_reserve(vector, size)) return false;
  memcpy(vector->data + vector->size, item, size);
  vector->size += size;
  return true;
}

// A growing array on mmap. While threads are parked nothing may call malloc: one of them may hold its lock.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  char *data;
  size_t size, capacity;  // in bytes
} Vector;

// Makes room for `more` bytes past the end. May move the data. Records a failure and returns false without memory.
bool vector_reserve(Vector *vector, size_t more);
bool vector_append(Vector *vector, const void *item, size_t size);

#define VECTOR_COUNT(Type, vector) ((vector).size / sizeof(Type))
#define VECTOR_EACH(Type, item, vector) \
  for (Type *item = (Type *)(vector).data; (size_t)((char *)item - (vector).data) < (vector).size; item++)

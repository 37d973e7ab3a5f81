// Memory shown to JavaScript as an ArrayBuffer. It stays mapped for as long as anything can reach it.
#pragma once

#include "common/js.h"

// The first member of a malloc'ed structure, which is freed with the memory.
typedef struct Mapping {
  char *base;
  size_t size;
  int owners;
  // Lets go of all but the addresses. Runs when the buffer is collected, or its thread ends in any way.
  void (*close)(struct Mapping *);
} Mapping;

// Takes over `mapping`. The buffer starts `skip` bytes in, and is the handle that mapping_of() takes.
napi_value mapping_expose(napi_env env, Mapping *mapping, size_t skip, const napi_type_tag *tag);

// NULL, with a TypeError thrown, unless `value` was exposed with this tag.
void *mapping_of(napi_env env, napi_value value, const napi_type_tag *tag);

// Puts private zeros in the place of shared memory.
void mapping_blank(Mapping *mapping);

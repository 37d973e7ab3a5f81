// Changes V8's flags in its memory. Its own function for that also changes their hash, after which V8 rejects every
// code cache, Node's own included. None of these flags has a bearing on compiled code. For the main thread only.
#pragma once

#include "common/js.h"

typedef enum {
  COMPACT_ON_EVERY_FULL_GC,
  ALLOCATION_SITE_PRETENURING,
  DETECT_INEFFECTIVE_GCS,
  EXPOSE_GC,
  FLUSH_BYTECODE,
  HEAP_GROWING_PERCENT,
  MEMORY_REDUCER_GC_COUNT,
  PARALLEL_SCAVENGE,
  SEMI_SPACE_GROWTH_FACTOR,
  FLAG_COUNT
} FlagId;

// Looks for them at the first call. False if this V8 keeps them in an unknown place.
bool flags_find(napi_env env);
// False, and no change, if the flag was not found or does not have its default: someone else has then set it.
bool flag_change(FlagId id, int value);
// After a change that returned true.
void flag_reset(FlagId id);

void flags_export(napi_env env, napi_value exports);

// The loaded libraries, but for forkall's own addons.
#pragma once

#include <stdint.h>

#include "fork/base/vector.h"

typedef struct {
  uintptr_t code, code_end;
  uintptr_t data, data_end;  // its variables, the zeroed ones included
} Library;

// Of Library, as of `libraries_survey`. One may have been unloaded since.
extern Vector libraries;

// Takes the loader's lock: call it before parking threads. False is a failure.
bool libraries_survey(void);

// V8's list of the scripts that it has compiled. For the main thread only.
#pragma once

#include "v8/tagged.h"

// Finds the list by experiment, at the first call. False on a V8 that keeps it in an unknown way.
bool scripts_calibrate(napi_env env, void *isolate);
// `found` must not allocate on V8's heap.
void visit_sources(void (*found)(void *context, Tagged source), void *context);

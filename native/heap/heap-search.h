// Finds closures that nothing known refers to, through V8's heap profiler.
#pragma once

#include "common/js.h"

void heap_search_export(napi_env env, napi_value exports);

// Random bytes straight from the kernel, which no fork can repeat.
#pragma once

#include "common/js.h"

// Returns false if it has thrown.
bool entropy_fill(napi_env env, void *out, size_t size);
void entropy_export(napi_env env, napi_value exports);

// The addon's functions, which src/native/rcu-addon.ts describes.
#pragma once

#include "common/js.h"

void domain_export(napi_env env, napi_value exports);
void cell_export(napi_env env, napi_value exports);

// The generators behind Math.random: one for each context, and the isolate's, which seeds them.
#pragma once

#include "common/js.h"

void math_random_export(napi_env env, napi_value exports);

// Holds on forks that were taken in Workers, where the main thread's JavaScript cannot see them.
#pragma once

#include "common/js.h"

// Fails as busy while there is a hold.
bool holds_check(void);

void holds_export(napi_env env, napi_value exports);

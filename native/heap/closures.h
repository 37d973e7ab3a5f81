// Reaches the variables that a function has captured.
#pragma once

#include "common/js.h"

void closures_export(napi_env env, napi_value exports);

// Properties that native code computes. They look like plain ones, and even reading their descriptor runs that code.
#pragma once

#include "common/js.h"

void accessors_export(napi_env env, napi_value exports);

// Where a function was written, through V8's public C++ API.
#pragma once

#include "common/js.h"

void locations_export(napi_env env, napi_value exports);

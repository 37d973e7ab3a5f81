// The calling thread's event loop, as the repairs need to see and change it.
#pragma once

#include "common/js.h"

void handles_export(napi_env env, napi_value exports);

// The variables of many closures at once, with each scope listed only once.
#pragma once

#include "common/js.h"

void variables_export(napi_env env, napi_value exports);

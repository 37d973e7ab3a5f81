#pragma once

#include "common/js.h"

void ropes_export(napi_env env, napi_value exports);

#pragma once

#include "common/js.h"

void governor_export(napi_env env, napi_value exports);

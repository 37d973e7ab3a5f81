#pragma once

#include "common/js.h"

void young_export(napi_env env, napi_value exports);

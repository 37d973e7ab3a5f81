#pragma once

#include "common/js.h"

void fork_export(napi_env env, napi_value exports);

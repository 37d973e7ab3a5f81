#pragma once

#include "common/js.h"

void sources_export(napi_env env, napi_value exports);

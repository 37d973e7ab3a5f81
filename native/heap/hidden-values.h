// What an object holds that reflection does not show: private fields, and what a function was bound to.
#pragma once

#include "common/js.h"

void hidden_values_export(napi_env env, napi_value exports);

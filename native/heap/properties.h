// Tells cheaply that some objects have the same properties as before.
#pragma once

#include "common/js.h"

void properties_export(napi_env env, napi_value exports);

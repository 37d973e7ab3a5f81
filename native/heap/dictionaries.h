// Tells cheaply whether an object with many properties has gained one.
#pragma once

#include "common/js.h"

void dictionaries_export(napi_env env, napi_value exports);

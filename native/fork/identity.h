// The fork id: a number that no other process of the family has.
#pragma once

#include "common/js.h"

// In a new child, before any other thread runs.
void identity_forget(void);

void identity_export(napi_env env, napi_value exports);

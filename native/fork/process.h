// The system calls that the parent of a child needs and Node does not offer.
#pragma once

#include "common/js.h"

void process_export(napi_env env, napi_value exports);

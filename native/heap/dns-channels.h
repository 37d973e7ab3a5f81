// The c-ares channels of this thread's resolvers.
#pragma once

#include "common/js.h"

void dns_channels_export(napi_env env, napi_value exports);

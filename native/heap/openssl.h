// OpenSSL's generators.
#pragma once

#include "common/js.h"

void openssl_export(napi_env env, napi_value exports);

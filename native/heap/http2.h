// The nghttp2 session behind a server's Http2Session.
#pragma once

#include "common/js.h"

void http2_export(napi_env env, napi_value exports);

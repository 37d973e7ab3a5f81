// How a child ends. Node's teardown resets the terminal and the blocking mode of stdio, and addons' destructors
// close databases and remove files: all of which the parent still uses. A child skips them.
#pragma once

#include <uv.h>

#include "common/js.h"

// In the child, before signals are unblocked.
bool exit_quietly(uv_loop_t *loop);

void exit_export(napi_env env, napi_value exports);

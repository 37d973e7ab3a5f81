// What `forkall serve` needs of the kernel beyond Node's own interfaces.
#pragma once

#include "common/js.h"

void channel_export(napi_env env, napi_value exports);
void watch_export(napi_env env, napi_value exports);
void files_export(napi_env env, napi_value exports);
void processes_export(napi_env env, napi_value exports);
void stack_export(napi_env env, napi_value exports);

// For the functions that keep a callback: it must not outlive its thread. Throws when it returns false.
bool expect_main_thread_callback(napi_env env, napi_value callback);

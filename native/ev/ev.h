// The system calls behind forkall/ev. Every decision is made in src/ev.
#pragma once

#include "common/js.h"

// As in src/ev/events.ts.
enum { EVENT_READ = 1, EVENT_WRITE = 2 };

void clocks_export(napi_env env, napi_value exports);
bool epoll_export(napi_env env, napi_value exports);
void scan_export(napi_env env, napi_value exports);
void transfer_export(napi_env env, napi_value exports);
void inotify_export(napi_env env, napi_value exports);
void wakeup_export(napi_env env, napi_value exports);
void signals_export(napi_env env, napi_value exports);

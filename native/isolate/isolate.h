#pragma once

#include <uv.h>

#include "common/js.h"

// Weak, so that the addon loads on a Node that lacks one; its user checks.
#define FROM_NODE(symbol) __asm__(symbol) __attribute__((weak, visibility("default")))

void *v8_current_isolate(void) FROM_NODE("_ZN2v87Isolate10GetCurrentEv");
void *v8_current_context(void *isolate) FROM_NODE("_ZN2v87Isolate17GetCurrentContextEv");

// The loop of the main thread. On any other it throws, and returns NULL.
uv_loop_t *main_loop(napi_env env);
// The same, and only in a forked child, for what would wreck a process that has work of its own.
uv_loop_t *isolated_loop(napi_env env);
napi_value throw_unknown_runtime(napi_env env, const char *what);

// False if it threw. It has to succeed before microtasks_leave_run.
bool microtasks_locate(napi_env env);
void microtasks_leave_run(void);
void handles_relink(uv_loop_t *loop);
// How many of the loop's requests belong to its streams and sockets. The rest are for the thread pool.
unsigned handles_count_requests(uv_loop_t *loop);

void handles_export(napi_env env, napi_value exports);
void microtasks_export(napi_env env, napi_value exports);
void outcome_export(napi_env env, napi_value exports);
void pool_export(napi_env env, napi_value exports);
void restart_export(napi_env env, napi_value exports);

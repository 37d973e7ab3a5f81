// The C++ functions of Node and V8 that we call. They are looked up by name, so that one binary serves all versions.
// A v8::Local or MaybeLocal is one pointer, NULL when empty.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  void *(*current_isolate)(void);
  void (*request_interrupt)(void *isolate, void (*callback)(void *isolate, void *data), void *data);
  bool (*is_terminating)(void *isolate);
  void (*terminate)(void *isolate);
  void (*cancel_termination)(void *isolate);
  void *(*current_context)(void *isolate);
  void *(*environment_of)(void *context);
  void *(*main_context)(void *environment);
  void *(*new_string)(void *isolate, const char *text, int type, int length);
  void *(*compile)(void *context, void *source, void *origin);
  void *(*run)(void *script, void *context);
  void (*run_at_exit)(void *environment);
  // These may be missing.
  struct {
    uintptr_t start, end;
  } spawn_sync;  // the code of execSync and spawnSync
  bool (*handle_wasm_trap)(int signo, void *info, void *context);
  void *(*tracing_agent)(void);
  uint64_t *start_time;
  // Of performance.now(): nanoseconds of the monotonic clock, and microseconds of the time of day.
  uint64_t *time_origin;
  double *time_origin_timestamp;
} Runtime;

extern Runtime runtime;

// Returns the name of a symbol that is missing, or NULL.
const char *runtime_init(void);

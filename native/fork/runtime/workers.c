#include "workers.h"

#include <stdlib.h>
#include <string.h>

#include "fork/base/failure.h"
#include "symbols.h"

static bool is_worker(const Thread *thread, const Thread *forker) {
  return thread->isolate != NULL && thread->isolate != forker->isolate;
}

bool workers_exist(const Thread *forker) {
  EACH_PARKED (thread) {
    if (is_worker(thread, forker)) return true;
  }
  return false;
}

// It waits in an event loop of its own, like an idle thread. Only a return address on its stack gives it away.
static bool is_in_spawn_sync(const Thread *thread) {
  size_t count;
  const uintptr_t *stack = thread_stack(thread, &count);
  for (size_t i = 0; i < count; i++) {
    if (stack[i] > runtime.spawn_sync.start && stack[i] < runtime.spawn_sync.end) return true;
  }
  return false;
}

bool workers_check(const Thread *forker) {
  EACH_PARKED (thread) {
    if (is_worker(thread, forker) && is_in_spawn_sync(thread)) {
      return busy("thread %d (%s), which waits for a subprocess", thread->tid, thread->scheduling.name);
    }
  }
  return true;
}

// V8 calls this at the next function entry or loop, or at once in Atomics.wait, inside a handle scope. Node's
// inspector evaluates scripts from the same place.
static void run_script(void *isolate, void *source) {
  void *context = runtime.current_context(isolate);
  void *environment = context ? runtime.environment_of(context) : NULL;
  void *text = environment ? runtime.new_string(isolate, source, 0, -1) : NULL;
  if (text != NULL) context = runtime.main_context(environment);
  void *script = text ? runtime.compile(context, text, NULL) : NULL;
  bool ran = script != NULL && runtime.run(script, context) != NULL;
  if (runtime.is_terminating(isolate)) {
    // The script has used up the request, and the wait or loop that it interrupted would go on for ever. Node 20
    // aborts if the new request meets the old one's exception.
    runtime.cancel_termination(isolate);
    runtime.terminate(isolate);
  } else if (!ran) {
    refuse("the repairs did not run in a Worker");
    abandon_child();
  }
  free(source);
}

bool workers_interrupt(const Thread *forker, const char *script) {
  EACH_PARKED (thread) {
    if (!is_worker(thread, forker)) continue;
    char *copy = strdup(script);
    if (copy == NULL) return fail("malloc");
    runtime.request_interrupt(thread->isolate, run_script, copy);
  }
  return true;
}

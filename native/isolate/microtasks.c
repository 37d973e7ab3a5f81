// V8's queue of promise jobs. Its fields are private, so each is found by watching a public function change it.
#include <string.h>

#include "isolate.h"

void *v8_microtask_queue(void *context) FROM_NODE("_ZN2v87Context17GetMicrotaskQueueEv");
void v8_enqueue(void *isolate, void (*job)(void *), void *data) FROM_NODE("_ZN2v87Isolate16EnqueueMicrotaskEPFvPvES1_");
bool v8_is_running(void *isolate) FROM_NODE("_ZN2v815MicrotasksScope19IsRunningMicrotasksEPNS_7IsolateE");
void v8_suppress(void *scope, void *isolate, void *queue)
    FROM_NODE("_ZN2v87Isolate31SuppressMicrotaskExecutionScopeC1EPS0_PNS_14MicrotaskQueueE");
void v8_end_suppress(void *scope) FROM_NODE("_ZN2v87Isolate31SuppressMicrotaskExecutionScopeD1Ev");

// The part of v8::internal::MicrotaskQueue that holds all of the fields below.
enum { SEARCHED = 96 };

typedef struct {
  intptr_t size, capacity, start;
} Ring;

static Ring *ring;
static int *suppressions;
static char *running;

static void do_nothing(void *data) { (void)data; }

static Ring *find_ring(void *isolate, intptr_t *queue) {
  intptr_t before[SEARCHED / sizeof *queue];
  memcpy(before, queue, SEARCHED);
  v8_enqueue(isolate, do_nothing, NULL);
  for (size_t at = 0; at + 3 <= COUNT_OF(before); at++) {
    Ring *found = (Ring *)&queue[at];
    if (found->size != before[at] + 1) continue;
    bool plausible = found->size <= found->capacity && (found->capacity & (found->capacity - 1)) == 0 &&
                     found->start >= 0 && found->start < found->capacity;
    return plausible ? found : NULL;
  }
  return NULL;
}

static int *find_suppressions(void *isolate, int *queue) {
  int before[SEARCHED / sizeof *queue], *found = NULL;
  void *scope[8];
  memcpy(before, queue, SEARCHED);
  v8_suppress(scope, isolate, queue);
  for (size_t at = 0; at < COUNT_OF(before); at++)
    if (queue[at] == before[at] + 1) found = &queue[at];
  v8_end_suppress(scope);
  return found;
}

// The flag follows the counter closely.
static char *find_running(void *isolate, char *from) {
  bool was_running = v8_is_running(isolate);
  for (char *byte = from; byte < from + 12; byte++) {
    if (*byte != was_running) continue;
    *byte = !was_running;
    bool follows = v8_is_running(isolate) != was_running;
    *byte = was_running;
    if (follows) return byte;
  }
  return NULL;
}

bool microtasks_locate(napi_env env) {
  if (main_loop(env) == NULL) return false;
  if (running == NULL && v8_current_isolate && v8_current_context && v8_microtask_queue && v8_enqueue &&
      v8_is_running && v8_suppress && v8_end_suppress) {
    void *isolate = v8_current_isolate();
    void *queue = v8_microtask_queue(v8_current_context(isolate));
    if (queue && (ring = find_ring(isolate, queue)) && (suppressions = find_suppressions(isolate, queue)))
      running = find_running(isolate, (char *)(suppressions + 1));
  }
  if (running == NULL) throw_unknown_runtime(env, "the queue of promise jobs was not found");
  return running != NULL;
}

// V8 runs no job while one is on the stack, and that one will never return.
void microtasks_leave_run(void) {
  *suppressions = 0;
  *running = false;
}

static napi_value count_microtasks(napi_env env, napi_callback_info info) {
  (void)info;
  return microtasks_locate(env) ? js_number(env, (double)ring->size) : NULL;
}

static napi_value drop_microtasks(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int count;
  if (!js_to_int(env, args[0], &count) || !microtasks_locate(env)) return NULL;
  if (count < 0 || count > ring->size) return js_throw(env, "ERR_OUT_OF_RANGE", "There are not that many jobs.");
  if (count == 0) return NULL;
  ring->start = (ring->start + count) % ring->capacity;
  ring->size -= count;
  return NULL;
}

void microtasks_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"countMicrotasks", count_microtasks}, {"dropMicrotasks", drop_microtasks}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

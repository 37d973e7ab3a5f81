// A busy server always has a request in the thread pool, because each callback starts the next. So instead of waiting
// for the callbacks, the parent waits for the work alone, and the child throws the results away.
#include <errno.h>
#include <sched.h>
#include <stdlib.h>

#include "isolate.h"
#include "list.h"

enum { MAX_THREADS = 1024 };

// One job for each thread of the pool. Once all are running, everything that was queued before them has ended.
typedef struct {
  uv_mutex_t mutex;
  uv_cond_t changed;
  int arrived, unreported;
  bool open;
  uv_work_t jobs[];
} Barrier;

static void wait_at_barrier(uv_work_t *job) {
  Barrier *barrier = job->data;
  uv_mutex_lock(&barrier->mutex);
  barrier->arrived++;
  uv_cond_broadcast(&barrier->changed);
  while (!barrier->open) uv_cond_wait(&barrier->changed, &barrier->mutex);
  uv_mutex_unlock(&barrier->mutex);
}

static void free_after_last(uv_work_t *job, int status) {
  (void)status;
  Barrier *barrier = job->data;
  if (--barrier->unreported > 0) return;
  uv_cond_destroy(&barrier->changed);
  uv_mutex_destroy(&barrier->mutex);
  free(barrier);
}

static int gather(Barrier *barrier, int threads, int milliseconds) {
  uint64_t deadline = uv_hrtime() + (uint64_t)milliseconds * 1000000, now;
  uv_mutex_lock(&barrier->mutex);
  while (barrier->arrived < threads && (now = uv_hrtime()) < deadline)
    uv_cond_timedwait(&barrier->changed, &barrier->mutex, deadline - now);
  int arrived = barrier->arrived;
  barrier->open = true;
  uv_cond_broadcast(&barrier->changed);
  uv_mutex_unlock(&barrier->mutex);
  return arrived;
}

// libuv clears `work` as it puts a job among the results.
static void await_result(uv_loop_t *loop, uv_work_t *job) {
  for (;; sched_yield()) {
    uv_mutex_lock(&loop->wq_mutex);
    bool done = job->work_req.work == NULL;
    uv_mutex_unlock(&loop->wq_mutex);
    if (done) return;
  }
}

static napi_value drain_pool(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  int threads, milliseconds;
  if (!js_to_int(env, args[0], &threads) || !js_to_int(env, args[1], &milliseconds)) return NULL;
  if (threads < 1 || threads > MAX_THREADS || milliseconds < 0) return js_throw_errno(env, EINVAL, "drainPool");
  uv_loop_t *loop = main_loop(env);
  if (loop == NULL) return NULL;

  Barrier *barrier = calloc(1, sizeof *barrier + (size_t)threads * sizeof *barrier->jobs);
  if (barrier == NULL) return js_throw_errno(env, ENOMEM, "calloc");
  uv_mutex_init(&barrier->mutex);
  uv_cond_init(&barrier->changed);
  barrier->unreported = threads;
  for (int at = 0; at < threads; at++) {
    barrier->jobs[at].data = barrier;
    uv_queue_work(loop, &barrier->jobs[at], wait_at_barrier, free_after_last);
  }
  int arrived = gather(barrier, threads, milliseconds);
  if (arrived == threads)
    for (int at = 0; at < threads; at++) await_result(loop, &barrier->jobs[at]);
  return js_number(env, arrived);
}

static napi_value count_pool_requests(napi_env env, napi_callback_info info) {
  (void)info;
  uv_loop_t *loop = main_loop(env);
  return loop == NULL ? NULL : js_number(env, (double)loop->active_reqs.count - handles_count_requests(loop));
}

static napi_value count_pool_results(napi_env env, napi_callback_info info) {
  (void)info;
  uv_loop_t *loop = main_loop(env);
  if (loop == NULL) return NULL;
  uv_mutex_lock(&loop->wq_mutex);
  unsigned count = list_length(LINK(loop->wq));
  uv_mutex_unlock(&loop->wq_mutex);
  return js_number(env, count);
}

static napi_value drop_pool_results(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  int results, requests;
  if (!js_to_int(env, args[0], &results) || !js_to_int(env, args[1], &requests)) return NULL;
  uv_loop_t *loop = isolated_loop(env);
  if (loop == NULL) return NULL;
  if (requests < 0 || (unsigned)requests > loop->active_reqs.count)
    return js_throw_errno(env, EINVAL, "dropPoolResults");
  uv_mutex_lock(&loop->wq_mutex);
  while (results-- > 0 && LINK(loop->wq)->next != LINK(loop->wq)) list_remove(LINK(loop->wq)->next);
  uv_mutex_unlock(&loop->wq_mutex);
  loop->active_reqs.count -= (unsigned)requests;
  return NULL;
}

void pool_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"countPoolRequests", count_pool_requests},
                                         {"countPoolResults", count_pool_results},
                                         {"drainPool", drain_pool},
                                         {"dropPoolResults", drop_pool_results}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

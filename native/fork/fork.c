// The fork itself: the order of the steps.
#include "fork.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/prctl.h>

#include "base/failure.h"
#include "descriptors/descriptors.h"
#include "first_child.h"
#include "holds.h"
#include "identity.h"
#include "kernel_seed.h"
#include "marks.h"
#include "memory.h"
#include "process.h"
#include "runtime/batch.h"
#include "runtime/exit.h"
#include "runtime/symbols.h"
#include "runtime/workers.h"
#include "sandbox.h"
#include "threads/park.h"
#include "threads/revive.h"

typedef struct {
  double patience;
  FdList keep, cut;
  bool as_sibling, dies_with_parent;
  char *worker_script;  // NULL until JavaScript hears that there are Workers
  uv_loop_t *loop;
} Request;

enum { FAILED = -1, NEEDS_WORKER_SCRIPT = -2 };

static const char *missing_symbol;

static bool check_threads(const Thread *forker) {
  EACH_PARKED (thread) {
    if (thread->libc.tid_address == NULL) return refuse("thread %d was not made by pthread_create", thread->tid);
  }
  return forker->libc.tid_address != NULL || refuse("this glibc keeps its thread ids in an unknown place");
}

// The request is not inherited, and does nothing if the parent has died before it is made.
static bool die_with(pid_t parent) {
  if (prctl(PR_SET_PDEATHSIG, SIGKILL) < 0) return fail("prctl");
  if (getppid() != parent) raise(SIGKILL);
  return true;
}

// Descriptors come before threads: a revived thread must never wait on an object that the parent still uses.
static bool make_child_whole(const Request *request, const Thread *forker, pid_t parent) {
  identity_forget();
  process_restart_uptime();
  if (request->dies_with_parent && !die_with(parent)) return false;
  if (!kernel_seed_renew() || !descriptors_renew()) return false;
  batch_discard(request->loop);
  if (!exit_quietly(request->loop)) return false;
  if (!revive_threads(forker) || !workers_interrupt(forker, request->worker_script)) return false;
  resume_threads();
  return true;
}

// Until the clone, nothing may call malloc or take a lock. After it all threads are known to have been waiting, which
// none does inside malloc.
static pid_t fork_parked(const Request *request) {
  Thread forker = {.tid = getpid()};
  thread_describe_self(&forker);
  if (request->worker_script == NULL && workers_exist(&forker)) return NEEDS_WORKER_SCRIPT;
  if (!holds_check() || !check_threads(&forker) || !marks_init() || !memory_survey() || !workers_check(&forker) ||
      !marks_find() || !descriptors_survey(request->keep, request->cut, request->loop) ||
      !batch_locate(request->loop)) {
    return FAILED;
  }
  pid_t parent = request->as_sibling ? getppid() : forker.tid, pid = FAILED;
  if (marks_lift()) pid = glibc_fork(&forker.libc, request->as_sibling);
  // In both processes: without the marks each spawn would copy the page tables of V8's heap.
  marks_restore();
  if (pid != 0) return pid;
  bool is_whole = make_child_whole(request, &forker, parent);
  first_child_report(is_whole);
  if (!is_whole) abandon_child();
  return 0;
}

// A signal that arrives meanwhile stays pending for the process that it was sent to, and is handled once that
// process has wake-up pipes of its own.
static pid_t fork_with_signals_blocked(const Request *request) {
  sigset_t all, previous;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &previous);
  pid_t pid = FAILED;
  // Holds are looked at again once nothing can take one.
  if (holds_check() && park_threads(request->patience) && (pid = fork_parked(request)) != 0) release_threads();
  pthread_sigmask(SIG_SETMASK, &previous, NULL);
  return pid;
}

// A sibling is for its own parent to wait for.
static pid_t fork_and_confirm(const Request *request) {
  if (!sandbox_check() || (!request->as_sibling && !first_child_expect())) return FAILED;
  pid_t pid = fork_with_signals_blocked(request);
  return pid == 0 || first_child_await(pid) ? pid : FAILED;
}

static bool to_fd_list(napi_env env, napi_value value, FdList *list) {
  return js_to_typed_array(env, value, napi_int32_array, (void **)&list->fds, &list->count);
}

static bool to_script(napi_env env, napi_value value, char **script) {
  size_t length;
  if (napi_get_value_string_utf8(env, value, NULL, 0, &length) != napi_ok) return true;
  if ((*script = malloc(length + 1)) == NULL) return js_throw(env, "ENOMEM", "Out of memory.");
  return napi_get_value_string_utf8(env, value, *script, length + 1, NULL) == napi_ok;
}

static napi_value js_fork(napi_env env, napi_callback_info info) {
  JS_ARGS(6);
  if (sys_gettid() != getpid()) return js_throw(env, "ERR_FORK_NOT_MAIN_THREAD", "Only the main thread can fork.");
  if (missing_symbol != NULL) return js_throw(env, "ERR_FORK_UNKNOWN_RUNTIME", missing_symbol);
  Request request = {0};
  napi_get_uv_event_loop(env, &request.loop);
  if (!js_to_double(env, args[0], &request.patience) || !to_fd_list(env, args[1], &request.keep) ||
      !to_fd_list(env, args[2], &request.cut) || !js_to_bool(env, args[3], &request.as_sibling) ||
      !js_to_bool(env, args[4], &request.dies_with_parent) || !to_script(env, args[5], &request.worker_script)) {
    return NULL;
  }
  if (!(request.patience >= 0 && request.patience <= 1000)) request.patience = 1000;
  pid_t pid = fork_and_confirm(&request);
  free(request.worker_script);
  if (pid == NEEDS_WORKER_SCRIPT) return NULL;
  if (pid >= 0) return js_number(env, pid);
  if (failure.kind == BUSY) return js_text(env, failure.text);
  if (failure.kind == REFUSED) return js_throw(env, "ERR_FORK_REFUSED", failure.text);
  return js_throw_errno(env, failure.error, failure.text);
}

// When the addon loads, since dlsym takes the loader's lock, which a parked thread may hold.
static void look_up_symbols(void) {
  glibc_init();
  missing_symbol = runtime_init();
}

void fork_export(napi_env env, napi_value exports) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, look_up_symbols);
  js_export(env, exports, &(JsFunction){"fork", js_fork}, 1);
}

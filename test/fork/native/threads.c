// Native code as addons have it: a thread in a wait that signals interrupt, and locks that are held across calls.
#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>
#include <time.h>

#include "common/js.h"
#include "common/syscalls.h"

static char wait_name[32];
static int seconds, gate[2];
static pthread_t waiter;
static sem_t semaphore;
static atomic_int waiter_tid, outcome;

enum { STILL_WAITING = -1000 };

static bool is(const char *name) { return strcmp(wait_name, name) == 0; }

static int wait_once(void) {
  struct timespec span = {seconds, 0}, end;
  clock_gettime(CLOCK_REALTIME, &end);
  end.tv_sec += seconds;
  struct pollfd input = {.fd = gate[0], .events = POLLIN};
  fd_set inputs;
  FD_ZERO(&inputs);
  FD_SET(gate[0], &inputs);
  sigset_t none;
  sigemptyset(&none);
  waiter_tid = sys_gettid();
  if (is("sleep")) return sleep(seconds) == 0 ? 0 : -1;
  if (is("nanosleep")) return nanosleep(&span, NULL);
  if (is("clock_nanosleep")) return (errno = clock_nanosleep(CLOCK_REALTIME, TIMER_ABSTIME, &end, NULL)) ? -1 : 0;
  if (is("poll")) return poll(&input, 1, seconds * 1000);
  if (is("ppoll")) return ppoll(&input, 1, &span, &none);
  if (is("select")) return select(gate[0] + 1, &inputs, NULL, NULL, &(struct timeval){seconds, 0});
  sigset_t own = none;
  sigaddset(&own, SIGUSR2);
  if (is("masked ppoll")) return ppoll(NULL, 0, &span, &own);
  if (is("sem_timedwait")) return sem_timedwait(&semaphore, &end) == 0 ? 1 : -1;
  return is("sigsuspend") ? sigsuspend(&none) : pause();
}

static void *run_waiter(void *unused) {
  int result = wait_once();
  outcome = result < 0 ? -errno : result;
  return unused;
}

static void ignore(int signo) { (void)signo; }

static napi_value start_waiter(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  if (!js_to_text(env, args[0], wait_name, sizeof wait_name) || !js_to_int(env, args[1], &seconds)) return NULL;
  sigaction(SIGUSR2, &(struct sigaction){.sa_handler = ignore}, NULL);
  sem_init(&semaphore, 0, 0);
  outcome = STILL_WAITING;
  if (pipe(gate) || pthread_create(&waiter, NULL, run_waiter, NULL)) return js_throw_errno(env, errno, "start");
  pthread_setname_np(waiter, "waiter");
  while (waiter_tid == 0) sched_yield();
  return NULL;
}

// What the wait has returned, or minus its errno; undefined until then.
static napi_value get_outcome(napi_env env, __attribute__((unused)) napi_callback_info info) {
  return outcome == STILL_WAITING ? NULL : js_number(env, outcome);
}

static napi_value give_input(napi_env env, __attribute__((unused)) napi_callback_info info) {
  return js_bool(env, write(gate[1], "x", 1) == 1 && sem_post(&semaphore) == 0);
}

static napi_value signal_waiter(napi_env env, __attribute__((unused)) napi_callback_info info) {
  return js_bool(env, pthread_kill(waiter, SIGUSR2) == 0);
}

static void toggle_mask(int signo, siginfo_t *info, void *context) {
  (void)signo, (void)info;
  sigset_t *mask = &((ucontext_t *)context)->uc_sigmask;
  (sigismember(mask, SIGUSR2) ? sigdelset : sigaddset)(mask, SIGUSR2);
}

// Has any thread block the waiter's signal, or unblock it.
static napi_value toggle_signal(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int tid;
  if (!js_to_int(env, args[0], &tid)) return NULL;
  sigaction(SIGURG, &(struct sigaction){.sa_sigaction = toggle_mask, .sa_flags = SA_SIGINFO | SA_RESTART}, NULL);
  return js_bool(env, sys_tgkill(getpid(), tid, SIGURG) == 0);
}

typedef struct {
  char before[200];
  bool is_rwlock;
  pthread_mutex_t mutex;
  pthread_rwlock_t rwlock;
} Guarded;

static Guarded in_static_data, *held;

static int take(Guarded *guarded, const char *kind) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  if (strstr(kind, "recursive")) pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_RECURSIVE);
  if (strstr(kind, "error-checking")) pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK);
  if (strstr(kind, "priority")) pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
  if (strstr(kind, "robust")) pthread_mutexattr_setrobust(&attributes, PTHREAD_MUTEX_ROBUST);
  pthread_mutex_init(&guarded->mutex, &attributes);
  pthread_rwlock_init(&guarded->rwlock, NULL);
  guarded->is_rwlock = strstr(kind, "write") != NULL;
  return guarded->is_rwlock ? pthread_rwlock_wrlock(&guarded->rwlock) : pthread_mutex_lock(&guarded->mutex);
}

// 0 if the lock could be given up, and was free then.
static int give_up(Guarded *guarded) {
  if (guarded->is_rwlock) return pthread_rwlock_unlock(&guarded->rwlock) ?: pthread_rwlock_trywrlock(&guarded->rwlock);
  pthread_mutex_t *mutex = &guarded->mutex;
  return pthread_mutex_unlock(mutex) ?: pthread_mutex_trylock(mutex) ?: pthread_mutex_unlock(mutex);
}

static napi_value lock(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  char kind[64];
  bool on_heap;
  if (!js_to_text(env, args[0], kind, sizeof kind) || !js_to_bool(env, args[1], &on_heap)) return NULL;
  return js_number(env, take(held = on_heap ? calloc(1, sizeof *held) : &in_static_data, kind));
}

static napi_value unlock(napi_env env, __attribute__((unused)) napi_callback_info info) {
  return js_number(env, give_up(held));
}

// Calls a function while it holds two locks that only its own frame knows of.
static napi_value with_locks(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  char kind[64];
  Guarded on_stack, *on_heap = calloc(1, sizeof *on_heap);
  if (!js_to_text(env, args[0], kind, sizeof kind) || take(&on_stack, kind) || take(on_heap, kind)) return NULL;
  napi_call_function(env, args[1], args[1], 0, NULL, NULL);
  return js_number(env, give_up(&on_stack) ?: give_up(on_heap));
}

NAPI_MODULE_INIT() {
  static const JsFunction functions[] = {
      {"startWaiter", start_waiter}, {"outcome", get_outcome}, {"giveInput", give_input}, {"signalWaiter", signal_waiter},
      {"lock", lock},                {"unlock", unlock},       {"withLocks", with_locks}, {"toggleSignal", toggle_signal},
  };
  js_export(env, exports, functions, COUNT_OF(functions));
  return exports;
}

// Signals for one ev loop. A process has one handler for each signal, and in Node that is libuv's, which tells
// every libuv loop that asked. So each receiver is a small libuv loop of its own: its descriptor turns readable
// even while Node's loop is not running, and process.on and child_process get their signals as before.
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <uv.h>

#include "ev.h"
#include "owned.h"
#include "signal_witness.h"

enum { IGNORE, SHARE, CLAIM };

typedef struct {
  uv_loop_t loop;
  // libuv does not poll a loop without an active handle, which would leave a late signal in its pipe for ever.
  uv_check_t keep_alive;
  uv_signal_t handles[NSIG];
  bool arrived[NSIG];
  // The process that last read the pipe.
  pid_t reader;
} Receiver;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Receiver *owners[NSIG];
// libuv leaves SIG_DFL behind, but Node ignores SIGPIPE and resets the terminal on SIGINT and SIGTERM.
static struct {
  struct sigaction action;
  pid_t process;
} displaced[NSIG];

static void on_signal(uv_signal_t *handle, int signo) { ((Receiver *)handle->data)->arrived[signo] = true; }

static void do_nothing(uv_check_t *handle) { (void)handle; }

static void read_pipe(Receiver *receiver) {
  uv_run(&receiver->loop, UV_RUN_NOWAIT);
  if (receiver->reader == getpid()) return;
  // A child's pipe starts with a copy of what its parent had not read.
  receiver->reader = getpid();
  for (int signo = 1; signo < NSIG; signo++) receiver->arrived[signo] &= signal_came_here(signo);
}

static int start_listening(Receiver *receiver, int signo) {
  uv_signal_t *handle = &receiver->handles[signo];
  if (uv_is_active((uv_handle_t *)handle)) return 0;
  struct sigaction before, after;
  if (sigaction(signo, NULL, &before) != 0) return errno;
  // What is still in the pipe came before this listener.
  read_pipe(receiver);
  int status = uv_signal_start(handle, on_signal, signo);
  if (status != 0) return -status;
  sigaction(signo, NULL, &after);
  if (before.sa_handler != after.sa_handler) {
    displaced[signo].action = before;
    displaced[signo].process = getpid();
  }
  signal_witness(signo);
  return 0;
}

static void stop_listening(Receiver *receiver, int signo) {
  uv_signal_t *handle = &receiver->handles[signo];
  if (!uv_is_active((uv_handle_t *)handle)) return;
  uv_signal_stop(handle);
  receiver->arrived[signo] = false;
  struct sigaction left;
  sigaction(signo, NULL, &left);
  // Node's one-shot handlers stay out of a child: the terminal that they reset is its parent's.
  bool is_parents = displaced[signo].process != getpid() && (displaced[signo].action.sa_flags & SA_RESETHAND);
  if (left.sa_handler == SIG_DFL && !is_parents) sigaction(signo, &displaced[signo].action, NULL);
}

static int set_interest(Receiver *receiver, int signo, int interest) {
  int error = 0;
  pthread_mutex_lock(&lock);
  if (interest == CLAIM && owners[signo] != NULL && owners[signo] != receiver) error = EBUSY;
  else if (interest == IGNORE) stop_listening(receiver, signo);
  else error = start_listening(receiver, signo);
  if (error == 0 && interest == CLAIM) owners[signo] = receiver;
  else if (owners[signo] == receiver) owners[signo] = NULL;
  pthread_mutex_unlock(&lock);
  return error;
}

static void release(Owned *owned) {
  Receiver *receiver = owned->state;
  for (int signo = 1; signo < NSIG; signo++) set_interest(receiver, signo, IGNORE);
  uv_run(&receiver->loop, UV_RUN_NOWAIT);
  for (int signo = 1; signo < NSIG; signo++) uv_close((uv_handle_t *)&receiver->handles[signo], NULL);
  uv_close((uv_handle_t *)&receiver->keep_alive, NULL);
  uv_run(&receiver->loop, UV_RUN_NOWAIT);
  if (uv_loop_close(&receiver->loop) == 0) free(receiver);
}

static napi_value open_receiver(napi_env env, napi_callback_info info) {
  (void)info;
  Receiver *receiver = calloc(1, sizeof *receiver);
  int status = receiver == NULL ? UV_ENOMEM : uv_loop_init(&receiver->loop);
  if (status != 0) {
    free(receiver);
    return js_throw_errno(env, -status, "uv_loop_init");
  }
  for (int signo = 1; signo < NSIG; signo++) {
    uv_signal_init(&receiver->loop, &receiver->handles[signo]);
    receiver->handles[signo].data = receiver;
  }
  uv_check_init(&receiver->loop, &receiver->keep_alive);
  uv_check_start(&receiver->keep_alive, do_nothing);
  // The first run puts the signal pipe into the loop's epoll set.
  read_pipe(receiver);
  Owned owned = {OWNED_SIGNALS, uv_backend_fd(&receiver->loop), receiver, release};
  return owned_adopt(env, owned, "uv_loop_init");
}

static napi_value listen_for(napi_env env, napi_callback_info info) {
  JS_ARGS(3);
  int signo, interest;
  Owned *owned = owned_find(env, args[0], OWNED_SIGNALS);
  if (owned == NULL || !js_to_int(env, args[1], &signo) || !js_to_int(env, args[2], &interest)) return NULL;
  int error = signo > 0 && signo < NSIG ? set_interest(owned->state, signo, interest) : EINVAL;
  if (error != 0 && error != EBUSY) return js_throw_errno(env, error, "sigaction");
  return js_bool(env, error == 0);
}

static napi_value any_waiting(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Owned *owned = owned_find(env, args[0], OWNED_SIGNALS);
  return owned == NULL ? NULL : js_bool(env, memchr(((Receiver *)owned->state)->arrived, true, NSIG) != NULL);
}

static napi_value take_arrived(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Owned *owned = owned_find(env, args[0], OWNED_SIGNALS);
  if (owned == NULL) return NULL;
  Receiver *receiver = owned->state;
  read_pipe(receiver);
  napi_value signals = js_array(env);
  for (int signo = 1; signo < NSIG; signo++) {
    if (receiver->arrived[signo]) js_push(env, signals, js_number(env, signo));
    receiver->arrived[signo] = false;
  }
  return signals;
}

void signals_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"signalsOpen", open_receiver},
                                         {"signalsListen", listen_for},
                                         {"signalsWaiting", any_waiting},
                                         {"signalsTake", take_arrived}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

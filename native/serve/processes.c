// The monitor as the parent of every mold, worker and orphan.
#include <errno.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "serve.h"

#define MONITOR_DIED (SIGRTMIN + 11)

static volatile sig_atomic_t monitor;

static napi_value adopt_orphans(napi_env env, napi_callback_info info) {
  (void)info;
  return prctl(PR_SET_CHILD_SUBREAPER, 1) == 0 ? NULL : js_throw_errno(env, errno, "prctl");
}

// Leaves the child unreaped: it may be one whose status libuv is about to collect.
static napi_value next_dead_child(napi_env env, napi_callback_info info) {
  (void)info;
  siginfo_t child = {0};
  waitid(P_ALL, 0, &child, WEXITED | WNOHANG | WNOWAIT);
  return js_number(env, child.si_pid);
}

static napi_value reap(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int pid, status;
  if (!js_to_int(env, args[0], &pid)) return NULL;
  if (pid <= 0 || waitpid(pid, &status, WNOHANG) != pid) return js_throw_errno(env, ECHILD, "waitpid");
  return js_number(env, status);
}

// A handler, not SIGKILL itself, so that the program's subprocesses go too, even if its event loop is stuck.
static void end_group_if_orphaned(int signo) {
  (void)signo;
  if (getppid() != monitor) kill(0, SIGKILL);
}

static napi_value die_with_monitor(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  int pid;
  if (!js_to_int(env, args[0], &pid)) return NULL;
  monitor = pid;
  sigaction(MONITOR_DIED, &(struct sigaction){.sa_handler = end_group_if_orphaned, .sa_flags = SA_RESTART}, NULL);
  if (prctl(PR_SET_PDEATHSIG, MONITOR_DIED) != 0) return js_throw_errno(env, errno, "prctl");
  return js_bool(env, getppid() == pid);
}

void processes_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"adoptOrphans", adopt_orphans},
                                         {"nextDeadChild", next_dead_child},
                                         {"reap", reap},
                                         {"dieWithMonitor", die_with_monitor}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

// The monitor as the parent of every mold, worker and orphan.
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "serve.h"

#define MONITOR_DIED (SIGRTMIN + 11)

static volatile sig_atomic_t monitor, mold_group;
static bool children_start_groups;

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

// As setsid(2), but within the session, by which the scheduler may share out the CPUs. Without a controlling terminal,
// job control stops neither this process nor its subprocesses when they use the terminal from the background.
static void start_group(void) {
  if (getpgrp() == getpid() || setpgid(0, 0) != 0) return;
  int terminal = open("/dev/tty", O_RDONLY | O_NONBLOCK | O_CLOEXEC);
  if (terminal < 0) return;
  ioctl(terminal, TIOCNOTTY);
  close(terminal);
}

static napi_value lead_process_group(napi_env env, napi_callback_info info) {
  (void)info;
  start_group();
  return getpgrp() == getpid() ? NULL : js_throw_errno(env, errno, "setpgid");
}

static void in_child(void) {
  if (children_start_groups) start_group();
}

// Otherwise a signal to the monitor's group would also reach a child in which Node is still starting.
static napi_value spawn_in_own_groups(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  static bool is_registered;
  if (!js_to_bool(env, args[0], &children_start_groups) || is_registered) return NULL;
  int error = pthread_atfork(NULL, NULL, in_child);
  is_registered = error == 0;
  return error == 0 ? NULL : js_throw_errno(env, error, "pthread_atfork");
}

static napi_value note_mold_group(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
  mold_group = getpid();
  return NULL;
}

// A process that has the mold's pid is the mold, which ends its own group, or a stranger.
static void kill_orphaned_mold_group(void) {
  if (mold_group != 0 && kill(mold_group, 0) != 0 && errno == ESRCH) kill(-mold_group, SIGKILL);
}

static napi_value kill_mold_group(napi_env env, napi_callback_info info) {
  (void)env, (void)info;
  kill_orphaned_mold_group();
  return NULL;
}

// A handler, not SIGKILL itself, so that the program's subprocesses go too, even if its event loop is stuck.
static void end_group_if_orphaned(int signo) {
  (void)signo;
  if (getppid() == monitor) return;
  kill_orphaned_mold_group();
  kill(0, SIGKILL);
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
  static const JsFunction functions[] = {
      {"adoptOrphans", adopt_orphans},
      {"nextDeadChild", next_dead_child},
      {"reap", reap},
      {"leadProcessGroup", lead_process_group},
      {"spawnInOwnGroups", spawn_in_own_groups},
      {"noteMoldGroup", note_mold_group},
      {"killMoldGroup", kill_mold_group},
      {"dieWithMonitor", die_with_monitor},
  };
  js_export(env, exports, functions, COUNT_OF(functions));
}

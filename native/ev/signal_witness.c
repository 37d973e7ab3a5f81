#include "signal_witness.h"

#include <signal.h>
#include <stdatomic.h>
#include <stddef.h>
#include <unistd.h>

// Each is set only once, so that two copies of this addon cannot end up calling each other.
static void (*real_handlers[NSIG])(int);
static _Atomic pid_t last_catchers[NSIG];

static void note_and_pass_on(int signo) {
  last_catchers[signo] = getpid();
  real_handlers[signo](signo);
}

void signal_witness(int signo) {
  struct sigaction action;
  if (sigaction(signo, NULL, &action) != 0 || (action.sa_flags & SA_SIGINFO)) return;
  if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) return;
  if (real_handlers[signo] == NULL) real_handlers[signo] = action.sa_handler;
  action.sa_handler = note_and_pass_on;
  sigaction(signo, &action, NULL);
}

bool signal_came_here(int signo) { return last_catchers[signo] == getpid(); }

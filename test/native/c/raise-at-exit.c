// Raises the signal that RAISE_AT_EXIT names when Node has finished: the environment and the isolate are gone by then.
#include <node_api.h>
#include <signal.h>
#include <stdlib.h>

static void raise_signal(void) { raise(atoi(getenv("RAISE_AT_EXIT"))); }

NAPI_MODULE_INIT() {
  (void)env;
  atexit(raise_signal);
  return exports;
}

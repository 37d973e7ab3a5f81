#include "fork.h"
#include "holds.h"
#include "identity.h"
#include "process.h"
#include "runtime/exit.h"
#include "runtime/handles.h"

NAPI_MODULE_INIT() {
  identity_export(env, exports);
  fork_export(env, exports);
  holds_export(env, exports);
  process_export(env, exports);
  handles_export(env, exports);
  exit_export(env, exports);
  return exports;
}

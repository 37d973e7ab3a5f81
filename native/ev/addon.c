#include "driver.h"
#include "ev.h"
#include "owned.h"

NAPI_MODULE_INIT() {
  if (!owned_export(env, exports) || !epoll_export(env, exports)) return NULL;
  clocks_export(env, exports);
  scan_export(env, exports);
  transfer_export(env, exports);
  inotify_export(env, exports);
  wakeup_export(env, exports);
  signals_export(env, exports);
  driver_export(env, exports);
  return exports;
}

#include "closures.h"
#include "locations.h"

NAPI_MODULE_INIT() {
  closures_export(env, exports);
  locations_export(env, exports);
  return exports;
}

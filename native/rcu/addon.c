#include "exports.h"

NAPI_MODULE_INIT() {
  domain_export(env, exports);
  cell_export(env, exports);
  return exports;
}

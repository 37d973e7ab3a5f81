#include "identity.h"

NAPI_MODULE_INIT() {
  identity_export(env, exports);
  return exports;
}

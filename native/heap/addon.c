#include "accessors.h"
#include "closures.h"
#include "dictionaries.h"
#include "dns-channels.h"
#include "entropy.h"
#include "heap-search.h"
#include "hidden-values.h"
#include "locations.h"
#include "math-random.h"
#include "openssl.h"
#include "properties.h"
#include "variables.h"

NAPI_MODULE_INIT() {
  accessors_export(env, exports);
  closures_export(env, exports);
  dictionaries_export(env, exports);
  dns_channels_export(env, exports);
  entropy_export(env, exports);
  heap_search_export(env, exports);
  hidden_values_export(env, exports);
  locations_export(env, exports);
  math_random_export(env, exports);
  openssl_export(env, exports);
  properties_export(env, exports);
  variables_export(env, exports);
  return exports;
}

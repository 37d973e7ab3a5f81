// The system calls that the parent of a child needs and Node does not offer.
#pragma once

#include "common/js.h"

// For process.uptime(). performance.now() has an origin of its own, which stays, or it would run backwards.
void process_restart_uptime(void);

void process_export(napi_env env, napi_value exports);

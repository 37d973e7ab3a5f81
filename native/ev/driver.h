// Lets Node's loop do the waiting for an epoll set. The driver is the `state` of that set.
#pragma once

#include "owned.h"

// Both do nothing for a set without a driver.
void driver_close(Owned *set);
// For when another set has taken the descriptor's number.
void driver_watch_again(Owned *set);

void driver_export(napi_env env, napi_value exports);

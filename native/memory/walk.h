#pragma once

#include "containers.h"

// Calls `found` once for each string that `root` leads to through containers and closures. Call
// containers_calibrate first, and allocate nothing on V8's heap meanwhile. Stops early if malloc fails.
void walk_strings(Tagged root, Visit *found, void *context);

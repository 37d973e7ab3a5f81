// Stops every other thread in a signal handler, each at a point where it was waiting anyway.
#pragma once

#include <stdbool.h>

// Call with all signals blocked. Gives up as busy after `patience` milliseconds; on any failure no thread is parked.
bool park_threads(double patience);
void release_threads(void);

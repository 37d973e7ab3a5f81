// Tells a signal that was sent to a new child from one that its parent had caught and not yet handled.
#pragma once

#include <stdbool.h>

// Call with libuv's handler in place, and on one thread at a time. It lasts until libuv removes its handler.
void signal_witness(int signo);
// Whether this very process has caught the signal.
bool signal_came_here(int signo);

// Signals that came while a thread was parked.
#pragma once

#include <signal.h>
#include <stdbool.h>

// Whether one would have ended the wait of the calling thread, whose own mask is `mask`. Its handler must not run
// unnoticed before the rest of that wait. Call it with all signals blocked.
bool is_signal_due(const sigset_t *mask);

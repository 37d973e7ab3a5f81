// Events that libuv had fetched for the parent, but not yet delivered, when the process forked.
#pragma once

#include <stdbool.h>
#include <uv.h>

// In the parent: finds the batch, if the fork is called from an I/O callback.
bool batch_locate(uv_loop_t *loop);
// In the child: forgets it, and the signals that the parent had caught. Call with signals blocked.
void batch_discard(uv_loop_t *loop);

// libuv's event loops, and which descriptors are theirs. Node has three, and one more for each Worker. Knowing its
// owner lets a child do without a descriptor that libuv does not need, or rebuild one that /proc does not describe.
#pragma once

#include <uv.h>

#include "kinds.h"

// Sets `loop` in each epoll, eventfd, inotify and ring descriptor that a loop holds. Any other stays without an owner,
// and is then treated as an addon's. Call after sorting.
void loops_claim_descriptors(uv_loop_t *own);

// Whether every operation on a loop's ring has been completed and seen.
bool loop_ring_is_idle(const Descriptor *ring);
// In the child: both leave the loop as if the kernel had refused it the object, or it had never asked for one.
bool loop_drop_ring(const Descriptor *ring);
bool loop_drop_inotify(const Descriptor *inotify);

// Offsets into a domain's memory, which native/rcu/domain.h lays out.

export const MAX_READERS = 1024;

// As 32-bit integers, private to the thread. The kernel zeroes the first two in a child.
/** Where this reader's mark is among the doubles; 0 while it has no slot. */
export const MARK_INDEX = 0;
/** qsbr: whether the mark is set. */
export const ONLINE = 1;
export const DEPTH = 16392;
/** Written only for the fence that an atomic store brings. */
export const FENCE_TARGET = 16393;

// As doubles, shared.
export const TOKEN = 16385;
export const EPOCH = 16392;

#pragma once

// malloc_trim passes over the free end of each arena but the main thread's, and free() keeps up to 64 MB there once the
// process has freed one large block. That is where V8's compiler threads leave their scratch memory. This gives those
// pages back. It does nothing under another malloc, or a glibc that it does not know.
void trim_arena_ends(void);

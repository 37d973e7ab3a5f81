// A carried Worker has a JavaScript heap of its own to repair, and may never have heard of this package.
#pragma once

#include "fork/threads/thread.h"

// Whether a parked thread runs a Worker.
bool workers_exist(const Thread *forker);
// Fails as busy while a Worker is inside execSync or spawnSync: in a child that subprocess would never end.
bool workers_check(const Thread *forker);
// In the child, before the threads resume: has each Worker run `script` before any other JavaScript.
bool workers_interrupt(const Thread *forker, const char *script);

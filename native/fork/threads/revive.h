// Brings the parked threads back to life in a child.
#pragma once

#include "thread.h"

// Makes the threads, on their old stacks and TLS. None runs the program's code before `resume_threads`.
bool revive_threads(const Thread *forker);
void resume_threads(void);

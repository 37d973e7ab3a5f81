// V8 marks its memory MADV_DONTFORK, so that spawning is cheap. A fork lifts the mark, and puts it back.
#pragma once

#include <stdbool.h>

// These two go before and after `memory_survey`.
bool marks_init(void);
bool marks_find(void);
bool marks_lift(void);
// In both processes, before the other threads go on.
void marks_restore(void);

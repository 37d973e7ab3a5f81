// The readers of all threads of this process, and what a fork does to them.
#pragma once

#include "domain.h"

// These return 0 or an errno.
int readers_add(Reader *reader);
// Gives the calling thread's reader a slot, unless it has one.
int reader_register(Reader *reader);
int readers_before_fork(void);

void readers_remove(Reader *reader);
void reader_unregister(Reader *reader);
// In both processes.
void readers_after_fork(void);
// On the reader's own thread. False if it is inside a section that nothing has protected since the fork.
bool reader_resume_in_child(Reader *reader);

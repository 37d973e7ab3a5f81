// Until one child has been made whole, nothing shows that this system allows it. So the parent waits for its first
// child's word, and a failure there is an error in the parent like any other. Later children are not waited for.
#pragma once

#include <stdbool.h>
#include <sys/types.h>

// In the parent, before the fork.
bool first_child_expect(void);
// In the child. A failure that the parent is there to hear of ends the child without a word.
void first_child_report(bool is_whole);
// In the parent, with its threads released. Returns false, with the child reaped, if that failed. `pid` may be an
// error.
bool first_child_await(pid_t pid);

// A socket pair with both ends in the process serves as a self-pipe does. The child gets an empty pair of its own.
#pragma once

#include "kinds.h"

bool socket_pairs_renew(void);
// Puts `fresh` under each of a socket's descriptors, and closes it.
bool replace_socket(Descriptor *first, Descriptor *end, int fresh);

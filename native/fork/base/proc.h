// Reading /proc without malloc.
#pragma once

#include "parse.h"
#include "vector.h"

// Reads a whole file. The text is valid until the next call.
__attribute__((format(printf, 2, 3))) bool proc_read(Text *text, const char *format, ...);

// Replaces the ints in `numbers` by the numeric entries of an open directory.
bool proc_list(int directory, Vector *numbers);

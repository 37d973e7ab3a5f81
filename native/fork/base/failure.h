// Why the current fork failed. The functions that record it return false, for `return fail(...)`.
#pragma once

#include <stdbool.h>

typedef struct {
  enum { FAILED_CALL, BUSY, REFUSED } kind;
  int error;       // errno, of a failed call
  char text[512];  // the call, what is busy, or the reason
} Failure;

extern Failure failure;

bool fail(const char *call);
// Something that may pass: try again later.
__attribute__((format(printf, 1, 2))) bool busy(const char *format, ...);
// Something that cannot be carried into a child.
__attribute__((format(printf, 1, 2))) bool refuse(const char *format, ...);

// Whether an errno says that this kernel or sandbox does not offer a call, rather than that it went wrong.
bool is_forbidden(int error);

// Prints the failure and ends a child that could not be made whole.
_Noreturn void abandon_child(void);

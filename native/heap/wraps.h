// The C++ objects behind Node's handles (its BaseObjects). The realm of each thread lists them, to free them at exit.
#pragma once

#include "v8/tagged.h"

typedef struct {
  void *vtable, *handle;
  void **realm;
} Wrap;

// The wrap behind a JavaScript value, or NULL if it has none.
Wrap *wrap_of(napi_value value);
// The size of a C++ object that has virtual functions and was made by `new`. 0 if this is only a base class within one.
int object_words(void *object);
// Learns where a realm keeps its list, once in a process.
bool wraps_calibrate(const Wrap *example);
// Visits each wrap of the example's class and thread. The visitor must not run JavaScript or free a wrap.
void wraps_visit_alike(const Wrap *example, void (*visit)(Wrap *wrap, void *data), void *data);

// What the heap addon knows of V8's values and closures, compiled into this addon too.
#include "heap/scopes.c"
#include "heap/tagged.c"

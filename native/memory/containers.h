// The kinds of heap object in which programs keep their data. All other kinds count as empty.
#pragma once

#include "v8/tagged.h"

typedef void Visit(void *walk, Tagged value);

// `in_module` is a function at the top of an ES module, whose only export it is. May throw when it returns false.
bool containers_calibrate(napi_env env, napi_value in_module);
// Visits what `object` holds, but for the scope of a function.
void visit_contents(Tagged object, Visit *visit, void *walk);
// Visits the variables of one scope.
void visit_scope(Tagged scope, Visit *visit, void *walk);

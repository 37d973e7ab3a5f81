// V8 keeps the variables that closures share in contexts, one for each scope, chained up to a native context.
#pragma once

#include "tagged.h"

// Learns the layout from closures of our own, once in a process. Throws and returns false if it is not as expected.
bool scopes_calibrate(napi_env env);

// The innermost scope of a function, or 0 if the value is no plain function or class, or captures nothing.
Tagged scope_of_function(Tagged function);
// The next scope outwards, or 0.
Tagged scope_around(Tagged scope);
// The native context that a plain function or class belongs to, or 0.
Tagged native_context_of(Tagged function);

// Whether two functions' innermost scopes come from the same place in the source.
bool have_like_scopes(Tagged function, Tagged other);

int scope_variable_count(Tagged scope);
Tagged *scope_variable(Tagged scope, int index);
// The slot of the innermost variable of this name that the function can see, or NULL. The name is internalized.
Tagged *find_variable(Tagged function, Tagged name);
// Whether a value is a string of the kind that a literal gives: internalized, of one-byte characters.
bool is_literal(Tagged value);
// Newer V8 wraps some variables in cells.
Tagged without_cell(Tagged content);
// What a slot or a field holds, as JavaScript may see it. Undefined for a private name, and for V8's own values.
napi_value visible_value(napi_env env, Tagged content);

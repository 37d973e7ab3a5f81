#include "scopes.h"

#include <stdatomic.h>

// A context: its map, its length, then that many slots. The variables come last, but for a function's own name.
enum { CONTEXT_LENGTH = 1, CONTEXT_SLOTS = 2, CONTEXT_SCOPE_INFO = 2, CONTEXT_PREVIOUS = 3 };
// A ScopeInfo: its map, flags, numbers, then the names (or a table of them), then a word about each variable.
enum { INFO_VARIABLE_COUNT = 3, INFO_NAMES_BEFORE = 10 };
// A hash table of names: its map, its length, three counts, then pairs of a name and an index.
enum { TABLE_CAPACITY = 4, TABLE_ENTRIES = 5 };

// Threads that calibrate at the same time write the same values.
static struct {
  int function_type, class_type, function_context_type, native_context_type, cell_type, literal_type;
  int undefined_type, context_field, cell_field;
} layout;
static atomic_bool calibrated;

static Tagged context_of(Tagged function) {
  bool plain = has_type(function, layout.function_type) || has_type(function, layout.class_type);
  Tagged context = plain ? fields_of(function)[layout.context_field] : 0;
  // A function that V8 makes, such as a promise's resolver, has a context with none around it.
  bool is_synthetic = has_type(context, layout.function_context_type) &&
                      has_type(fields_of(context)[CONTEXT_PREVIOUS], layout.undefined_type);
  return is_synthetic ? 0 : context;
}

static Tagged unless_native(Tagged context) { return has_type(context, layout.native_context_type) ? 0 : context; }

Tagged scope_of_function(Tagged function) { return unless_native(context_of(function)); }

Tagged scope_around(Tagged scope) { return unless_native(fields_of(scope)[CONTEXT_PREVIOUS]); }

Tagged native_context_of(Tagged function) {
  Tagged context = context_of(function);
  while (unless_native(context) != 0) context = fields_of(context)[CONTEXT_PREVIOUS];
  return context;
}

static Tagged *info_of(Tagged scope) { return fields_of(fields_of(scope)[CONTEXT_SCOPE_INFO]); }

bool have_like_scopes(Tagged function, Tagged other) {
  Tagged scope = scope_of_function(function), other_scope = scope_of_function(other);
  return scope != 0 && other_scope != 0 && info_of(scope) == info_of(other_scope);
}

int scope_variable_count(Tagged scope) { return smi_value(info_of(scope)[INFO_VARIABLE_COUNT]); }

// Only for a scope that has variables.
static Tagged *names_of(Tagged scope) {
  Tagged *names = info_of(scope) + INFO_VARIABLE_COUNT;
  while (is_smi(*names)) names++;
  return names;
}

Tagged *scope_variable(Tagged scope, int index) {
  int count = scope_variable_count(scope), end = smi_value(fields_of(scope)[CONTEXT_LENGTH]);
  if (end - count > 2 && has_type(scope, layout.function_context_type)) {
    // The function's name and the index of its slot follow the words about the variables.
    Tagged *names = names_of(scope), *own_name = names + (is_string(*names) ? count : 1) + count;
    if (own_name[1] == smi_of(end - 1)) end--;
  }
  return fields_of(scope) + CONTEXT_SLOTS + end - count + index;
}

static int index_of_name(Tagged scope, Tagged name) {
  int count = scope_variable_count(scope);
  if (count == 0) return -1;
  Tagged *names = names_of(scope);
  if (is_string(*names)) {
    for (int i = 0; i < count; i++) {
      if (names[i] == name) return i;
    }
    return -1;
  }
  Tagged *table = fields_of(*names), *entry = table + TABLE_ENTRIES;
  for (int left = smi_value(table[TABLE_CAPACITY]); left > 0; left--, entry += 2) {
    if (entry[0] == name) return smi_value(entry[1]);
  }
  return -1;
}

Tagged *find_variable(Tagged function, Tagged name) {
  for (Tagged scope = scope_of_function(function); scope != 0; scope = scope_around(scope)) {
    int index = index_of_name(scope, name);
    if (index >= 0) return scope_variable(scope, index);
  }
  return NULL;
}

bool is_literal(Tagged value) { return has_type(value, layout.literal_type); }

static bool is_cell(Tagged content) { return layout.cell_field != 0 && has_type(content, layout.cell_type); }

Tagged without_cell(Tagged content) { return is_cell(content) ? fields_of(content)[layout.cell_field] : content; }

napi_value visible_value(napi_env env, Tagged content) {
  // A cell keeps a fraction unboxed, in its last word.
  double fraction = is_cell(content) ? ((double *)fields_of(content))[instance_words(content) - 1] : 0;
  if (fraction != 0) return js_number(env, fraction);
  napi_value value = handle_of(env, without_cell(content));
  napi_valuetype type;
  if (napi_typeof(env, value, &type) != napi_ok) napi_get_undefined(env, &value);
  return value;
}

#define TEN(p) p "0," p "1," p "2," p "3," p "4," p "5," p "6," p "7," p "8," p "9,"
// Enough variables for V8 to keep their names in a table.
#define MANY TEN("a") TEN("b") TEN("c") TEN("d") TEN("e") TEN("f") TEN("g") TEN("h")
enum { MANY_COUNT = 81 };

enum { PLAIN, CLASS, TOP, MUTABLE, ASSIGNED, NAMED, LARGE, MARK, MARK_NAME, PROBE_COUNT };
static const char PROBE[] =
    "((top, value) => ["
    "  ((mark) => () => mark)(value),"
    "  class {},"
    "  top,"
    "  ((first) => { let mark = first; return () => (mark = mark.next); })(value),"
    "  ((first) => { let mark = {}; return (mark = first), () => (mark = mark.next); })(value),"
    "  (function self(mark) { return () => [self, mark]; })(value),"
    "  ((first) => { var " MANY "mark = first; return () => [" MANY
    "mark]; })(value),"
    "  value,"
    "  'mark',"
    "])(() => {}, {})";

static bool looks_like_name_table(Tagged table, int count) {
  if (!is_heap_object(table, TABLE_ENTRIES)) return false;
  int capacity = smi_value(fields_of(table)[TABLE_CAPACITY]);
  return capacity >= count && is_heap_object(table, TABLE_ENTRIES + 2 * (size_t)capacity);
}

static bool looks_like_info(Tagged info, int count) {
  if (!is_heap_object(info, INFO_VARIABLE_COUNT + 1) || fields_of(info)[INFO_VARIABLE_COUNT] != smi_of(count)) {
    return false;
  }
  for (int field = INFO_VARIABLE_COUNT + 1; field < INFO_NAMES_BEFORE && is_heap_object(info, field + 1); field++) {
    Tagged names = fields_of(info)[field];
    if (is_smi(names)) continue;
    if (!is_heap_object(names, 1)) return false;
    // After the names come the words about the variables, and two about the function's own name.
    if (!is_heap_object(info, field + (is_string(names) ? count : 1) + count + 2)) return false;
    return is_string(names) || looks_like_name_table(names, count);
  }
  return false;
}

// Checks, with guarded reads, all that the functions above take for granted about a scope of `count` variables.
static bool looks_like_scope(Tagged scope, int count) {
  if (!is_heap_object(scope, CONTEXT_SLOTS + 2 + count)) return false;
  int others = smi_value(fields_of(scope)[CONTEXT_LENGTH]) - count;
  return others >= 2 && others <= 4 && is_heap_object(scope, CONTEXT_SLOTS + others + count) &&
         is_heap_object(fields_of(scope)[CONTEXT_PREVIOUS], CONTEXT_PREVIOUS + 1) &&
         looks_like_info(fields_of(scope)[CONTEXT_SCOPE_INFO], count);
}

static bool find_context_field(const Tagged *probe) {
  Matches matches = {0};
  for (int field = 3; field < instance_words(probe[PLAIN]) && field < instance_words(probe[TOP]); field++) {
    Tagged scope = fields_of(probe[PLAIN])[field];
    if (looks_like_scope(scope, 1) && fields_of(scope)[CONTEXT_PREVIOUS] == fields_of(probe[TOP])[field]) {
      note_match(&matches, field);
    }
  }
  int field = only_match(matches);
  if (field == 0) return false;
  Tagged scope = fields_of(probe[PLAIN])[field], native = fields_of(probe[TOP])[field];
  layout.context_field = field;
  layout.function_type = type_of(probe[PLAIN]);
  layout.class_type = type_of(probe[CLASS]);
  layout.function_context_type = type_of(scope);
  layout.native_context_type = type_of(native);
  return type_of(scope) != type_of(native) && native_context_of(probe[CLASS]) == native;
}

static bool finds_mark(const Tagged *probe, int which, int count) {
  if (!looks_like_scope(scope_of_function(probe[which]), count)) return false;
  Tagged *slot = find_variable(probe[which], probe[MARK_NAME]);
  if (slot == NULL || !is_heap_object(*slot, 2)) return false;
  if (which == MUTABLE && *slot != probe[MARK]) {
    layout.cell_type = type_of(*slot);
    layout.cell_field = word_holding(fields_of(*slot), instance_words(*slot), probe[MARK]);
  }
  return without_cell(*slot) == probe[MARK];
}

bool scopes_calibrate(napi_env env) {
  if (calibrated) return true;
  if (!handles_hold_tagged_values(env)) return unknown_runtime(env, "V8's handles could not be read as tagged values");
  napi_value handles[PROBE_COUNT], undefined = NULL;
  napi_get_undefined(env, &undefined);
  layout.undefined_type = type_of(tagged_of(undefined));
  if (!run_probe(env, PROBE, handles, PROBE_COUNT)) return false;
  Tagged probe[PROBE_COUNT];
  for (int i = 0; i < PROBE_COUNT; i++) probe[i] = tagged_of(handles[i]);
  if (!find_context_field(probe)) return unknown_runtime(env, "the scope of a V8 closure was not found");
  // Each closure confirms the field: by its variable's name, it has to lead to a value that we know.
  if (!finds_mark(probe, MUTABLE, 1) || !finds_mark(probe, ASSIGNED, 1) || !finds_mark(probe, PLAIN, 1) ||
      !finds_mark(probe, NAMED, 1) || !finds_mark(probe, LARGE, MANY_COUNT)) {
    return unknown_runtime(env, "the variables of a V8 closure were not found");
  }
  layout.literal_type = type_of(probe[MARK_NAME]);
  return calibrated = true;
}

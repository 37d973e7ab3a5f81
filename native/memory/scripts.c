#include "scripts.h"

// In words. The isolate begins with its roots, one of which is the list: an array of weak references that ends with
// the newest script.
enum { ROOTS = 2048, CAPACITY = 1, LENGTH = 2, FIRST_ITEM = 3, SCRIPT_WORDS = 4 };

static const Tagged *list_root;
static int source_field, script_type;

// 0 for a script that has been collected. The low bits of a weak reference are 3.
static Tagged script_at(Tagged list, int index) {
  Tagged item = fields_of(list)[FIRST_ITEM + index];
  return (item & 7) == 3 && (uint32_t)item != 3 ? item - 2 : 0;
}

// 0 if this is no such list.
static Tagged newest_script(Tagged list) {
  if (!is_heap_object(list, FIRST_ITEM)) return 0;
  Tagged capacity = fields_of(list)[CAPACITY], length = fields_of(list)[LENGTH];
  if ((uint32_t)capacity != 0 || (uint32_t)length != 0) return 0;
  int last = smi_value(length) - 1;
  if (last < 0 || last >= smi_value(capacity)) return 0;
  if (!is_readable(fields_of(list) + FIRST_ITEM + last, sizeof list)) return 0;
  Tagged script = script_at(list, last);
  return is_heap_object(script, SCRIPT_WORDS) ? script : 0;
}

// Returns the source of a new script, which lives as long as the handle scope.
static Tagged compile(napi_env env, const char *text) {
  napi_value source = js_text(env, text), function;
  return napi_run_script(env, source, &function) == napi_ok ? tagged_of(source) : 0;
}

static bool find_list(napi_env env, const Tagged *roots) {
  Tagged source = compile(env, "(function firstScriptOfForkall() {})");
  if (source == 0 || !is_readable(roots, ROOTS * sizeof *roots)) return false;
  Matches matches = {0};
  for (int root = 1; root < ROOTS; root++) {
    Tagged script = newest_script(roots[root]);
    if (script != 0 && any_word_holds(fields_of(script), SCRIPT_WORDS, source)) note_match(&matches, root);
  }
  if (only_match(matches) == 0) return false;
  list_root = roots + only_match(matches);
  source_field = word_holding(fields_of(newest_script(*list_root)), SCRIPT_WORDS, source);
  script_type = type_of(newest_script(*list_root));

  source = compile(env, "(function secondScriptOfForkall() {})");
  Tagged script = newest_script(*list_root);
  if (source_field == 0 || script == 0) return false;
  return type_of(script) == script_type && fields_of(script)[source_field] == source;
}

bool scripts_calibrate(napi_env env, void *isolate) {
  static bool has_looked, is_found;
  if (!has_looked) is_found = handles_hold_tagged_values(env) && find_list(env, isolate);
  has_looked = true;
  return is_found;
}

void visit_sources(void (*found)(void *context, Tagged source), void *context) {
  Tagged list = *list_root;
  for (int index = 0; index < smi_value(fields_of(list)[LENGTH]); index++) {
    Tagged script = script_at(list, index);
    if (script == 0 || type_of(script) != script_type) continue;
    if (is_string(fields_of(script)[source_field])) found(context, fields_of(script)[source_field]);
  }
}

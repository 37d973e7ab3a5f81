#include "properties.h"

#include <stdatomic.h>

#include "v8/tagged.h"

// An object's second word points at the properties that it has no room for: an array, or a dictionary.
enum { PROPERTIES = 1, LENGTH = 1, HEADER_WORDS = 2, ARRAY_LENGTH_MASK = 1023, MAP_WORDS = 8, PROBE_WORDS = 64 };

enum { WITH_ARRAY, WITH_DICTIONARY, HEIR, GLOBAL, MARK, PROBE_COUNT };
static const char PROBE[] =
    "((mark) => ["
    "  Object.assign({ a: 0 }, { b: 0, c: 0, d: 0, e: mark }),"
    "  Object.assign({ __proto__: null }, { a: mark }),"
    "  { __proto__: mark },"
    "  globalThis,"
    "  mark,"
    "])({})";

static int array_type, dictionary_type, proxy_type, prototype_field;
static atomic_bool calibrated, is_known;

static Tagged store_of(Tagged object) { return fields_of(object)[PROPERTIES]; }

// A dictionary's length is a small integer, or 32 bits beside padding.
static int length_of(Tagged store) {
  Tagged word = fields_of(store)[LENGTH];
  int length = (uint32_t)word == 0 ? smi_value(word) : (int)(uint32_t)word;
  return type_of(store) == array_type ? length & ARRAY_LENGTH_MASK : length;
}

// The global object stands behind `globalThis`, as its hidden prototype.
static Tagged behind(Tagged proxy) { return fields_of(fields_of(proxy)[0])[prototype_field]; }

static bool holds_mark(Tagged store, Tagged mark) {
  int length = length_of(store);
  return length > 0 && length < PROBE_WORDS && any_word_holds(fields_of(store), HEADER_WORDS + length, mark);
}

static bool find_layout(const Tagged *probe) {
  Tagged array = store_of(probe[WITH_ARRAY]), dictionary = store_of(probe[WITH_DICTIONARY]);
  if (!is_heap_object(array, HEADER_WORDS) || !is_heap_object(dictionary, HEADER_WORDS)) return false;
  array_type = type_of(array);
  dictionary_type = type_of(dictionary);
  proxy_type = type_of(probe[GLOBAL]);
  prototype_field = word_holding(fields_of(fields_of(probe[HEIR])[0]), MAP_WORDS, probe[MARK]);
  if (array_type == dictionary_type || !holds_mark(array, probe[MARK]) || !holds_mark(dictionary, probe[MARK]) ||
      prototype_field == 0 || !is_heap_object(behind(probe[GLOBAL]), HEADER_WORDS)) {
    return false;
  }
  Tagged cells = store_of(behind(probe[GLOBAL]));
  return is_heap_object(cells, HEADER_WORDS) && length_of(cells) > PROBE_WORDS &&
         is_heap_object(cells, (size_t)(HEADER_WORDS + length_of(cells)));
}

static bool calibrate(napi_env env) {
  if (calibrated) return true;
  napi_value handles[PROBE_COUNT];
  if (!run_probe(env, PROBE, handles, PROBE_COUNT)) return false;
  Tagged probe[PROBE_COUNT];
  bool can_read = handles_hold_tagged_values(env);
  for (int i = 0; i < PROBE_COUNT && can_read; i++) probe[i] = tagged_of(handles[i]);
  is_known = can_read && find_layout(probe);
  return calibrated = true;
}

static uint64_t add_words(uint64_t hash, Tagged object, int count) {
  for (int i = 0; i < count; i++) {
    hash = (hash ^ fields_of(object)[i]) * 0x9e3779b97f4a7c15u;
    hash ^= hash >> 29;
  }
  return hash;
}

static uint64_t add_object(uint64_t hash, Tagged object) {
  bool is_global = has_type(object, proxy_type);
  if (is_global) object = behind(object);
  hash = add_words(hash, object, instance_words(object));
  Tagged store = store_of(object);
  if (!is_global && !has_type(store, array_type) && !has_type(store, dictionary_type)) return hash;
  int words = HEADER_WORDS + length_of(store);
  // Each global is in a cell of its own.
  for (int i = HEADER_WORDS; is_global && i < words; i++) {
    Tagged cell = fields_of(store)[i];
    if (!is_smi(cell)) hash = add_words(hash, cell, instance_words(cell));
  }
  return add_words(hash, store, words);
}

// This only saves time, so on an unknown V8 it gives no answer, rather than an error.
static napi_value hash_properties(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  uint32_t count = 0;
  if (!calibrate(env) || !is_known || napi_get_array_length(env, args[0], &count) != napi_ok) return NULL;
  uint64_t hash = 0;
  for (uint32_t i = 0; i < count; i++) {
    napi_value object;
    if (napi_get_element(env, args[0], i, &object) != napi_ok) return NULL;
    if (js_is(env, object, napi_object) || js_is(env, object, napi_function)) hash = add_object(hash, tagged_of(object));
  }
  return js_number(env, (double)(hash >> 11));
}

void properties_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"hashProperties", hash_properties}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

#include "tagged.h"

#include <malloc.h>
#include <stdatomic.h>
#include <stdio.h>

// A size that is absurd, or reaches unreadable memory, shows that this was no block after all.
int allocated_words(void *block) {
  size_t size = malloc_usable_size(block);
  return size <= INT32_MAX && is_readable(block, size) ? (int)(size / sizeof(void *)) : 0;
}

static bool points_at(Tagged value, size_t words) {
  return (value & 7) == 1 && is_readable(fields_of(value), words * sizeof value);
}

bool is_heap_object(Tagged value, size_t words) {
  if (!points_at(value, words)) return false;
  // An object starts with its map, whose map is a map of maps, which is its own map.
  for (int depth = 0; depth < 2; depth++) {
    value = fields_of(value)[0];
    if (!points_at(value, 2)) return false;
  }
  return fields_of(value)[0] == value;
}

static Matches words_holding(const void *words, int count, Tagged value) {
  Matches matches = {0};
  for (int i = 1; i < count; i++) {
    const Tagged *word = (const Tagged *)words + i;
    if ((i == 1 || (uintptr_t)word % SMALLEST_PAGE == 0) && !is_readable(word, sizeof *word)) break;
    if (*word == value) note_match(&matches, i);
  }
  return matches;
}

int word_holding(const void *words, int count, Tagged value) { return only_match(words_holding(words, count, value)); }

bool any_word_holds(const void *words, int count, Tagged value) { return words_holding(words, count, value).count > 0; }

napi_value handle_of(napi_env env, Tagged value) {
  // A small integer gets a slot of its own in the handle scope, and nothing on the heap.
  napi_value handle = NULL;
  napi_create_int32(env, 0, &handle);
  *(Tagged *)handle = value;
  return handle;
}

bool handles_hold_tagged_values(napi_env env) {
  static atomic_bool known;
  if (known) return true;
  // An emulator may reject the operation first, and so call everything readable. Nothing is ever mapped here.
  if (is_readable((void *)SMALLEST_PAGE, 1)) return false;
  napi_value first = NULL, second = NULL, text = js_text(env, "probe");
  napi_create_int32(env, 7, &first);
  napi_create_int32(env, 7, &second);
  return known = first != second && is_readable(first, sizeof(Tagged)) && tagged_of(first) == smi_of(7) &&
                 is_heap_object(tagged_of(text), 2) && is_string(tagged_of(text));
}

bool run_probe(napi_env env, const char *source, napi_value *results, uint32_t count) {
  napi_value array;
  if (napi_run_script(env, js_text(env, source), &array) != napi_ok) return false;
  for (uint32_t i = 0; i < count; i++) {
    if (napi_get_element(env, array, i, &results[i]) != napi_ok) return false;
  }
  return true;
}

bool unknown_runtime(napi_env env, const char *what) {
  const napi_node_version *node;
  napi_get_node_version(env, &node);
  char message[400];
  snprintf(message, sizeof message,
           "forkall cannot fork safely on Node v%u.%u.%u: %s. Use a version of Node that this forkall supports, or "
           "update forkall.",
           node->major, node->minor, node->patch, what);
  js_throw(env, "ERR_FORK_UNKNOWN_RUNTIME", message);
  return false;
}

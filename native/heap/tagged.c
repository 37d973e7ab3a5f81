#include "tagged.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { PAGE = 4096 };

bool is_readable(const void *start, size_t size) {
  uintptr_t first = (uintptr_t)start;
  if (first < PAGE || first >> 47 != 0) return false;
  for (uintptr_t page = first & -(uintptr_t)PAGE; page < first + size; page += PAGE) {
    // The kernel copies the signal set in before it rejects the operation, and no seccomp filter forbids this call.
    if (syscall(SYS_rt_sigprocmask, ~0, page, NULL, 8) != -1 || errno != EINVAL) return false;
  }
  return true;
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

int word_holding(const void *words, int count, Tagged value) {
  for (int i = 1; i < count; i++) {
    const Tagged *word = (const Tagged *)words + i;
    if ((i == 1 || (uintptr_t)word % PAGE == 0) && !is_readable(word, sizeof *word)) break;
    if (*word == value) return i;
  }
  return 0;
}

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

#include "wraps.h"

#include <stdatomic.h>

enum { JS_OBJECT_HEADER = 3, INTERNAL_FIELDS = 4, REALM_WORDS = 512, LINK_WORDS = 8, LONGEST_LIST = 1 << 24 };

// Newer Node has a ring of links (previous, next) inside the wraps. Older Node has a hash set of cleanup hooks,
// which is one chain of nodes (next, function, wrap).
typedef struct {
  int head;  // The word of the realm that points at the first node.
  int link;  // The word of a wrap at which its links start, or 0 for the hash set.
} Layout;

static Layout layout;
static atomic_bool calibrated;

Wrap *wrap_of(napi_value value) {
  Tagged object = tagged_of(value);
  if (is_smi(object)) return NULL;
  for (int field = JS_OBJECT_HEADER; field < JS_OBJECT_HEADER + INTERNAL_FIELDS; field++) {
    if (!is_readable(fields_of(object) + field, sizeof object)) break;
    // A wrap holds a handle to its own object.
    Wrap *wrap = (Wrap *)fields_of(object)[field];
    if ((uintptr_t)wrap % 8 == 0 && is_readable(wrap, sizeof *wrap) && is_readable(wrap->handle, sizeof object) &&
        tagged_of(wrap->handle) == object) {
      return wrap;
    }
  }
  return NULL;
}

static void **end_of(Layout list, void **realm) { return list.link == 0 ? NULL : realm + list.head - 1; }
static void **next_of(Layout list, void **node) { return node[list.link == 0 ? 0 : 1]; }
static Wrap *wrap_at(Layout list, void **node) { return list.link == 0 ? node[2] : (Wrap *)(node - list.link); }

// Whether this is a whole list of nothing but the realm's wraps, with the example among them.
static bool is_list_of_wraps(Layout list, const Wrap *example) {
  void **realm = example->realm, **node = realm[list.head];
  bool found = false;
  for (int count = 0; node != end_of(list, realm); node = next_of(list, node)) {
    if (++count > LONGEST_LIST || (uintptr_t)node % 8 != 0 || !is_readable(node, 3 * sizeof *node)) return false;
    const Wrap *wrap = wrap_at(list, node);
    if ((uintptr_t)wrap % 8 != 0 || !is_readable(wrap, sizeof *wrap) || wrap->realm != realm) return false;
    found |= wrap == example;
  }
  return found;
}

bool wraps_calibrate(const Wrap *example) {
  for (int head = 1; !calibrated && head < REALM_WORDS && is_readable(example->realm + head, 8); head++) {
    for (int link = 0; !calibrated && link < LINK_WORDS; link++) {
      if (!is_list_of_wraps((Layout){head, link}, example)) continue;
      layout = (Layout){head, link};
      calibrated = true;
    }
  }
  return calibrated;
}

void wraps_visit_alike(const Wrap *example, void (*visit)(Wrap *wrap, void *data), void *data) {
  void **realm = example->realm;
  for (void **node = realm[layout.head]; node != end_of(layout, realm); node = next_of(layout, node)) {
    Wrap *wrap = wrap_at(layout, node);
    if (wrap->vtable == example->vtable) visit(wrap, data);
  }
}

#include "wraps.h"

#include <stdatomic.h>

enum { JS_OBJECT_HEADER = 3, JS_OBJECT_SEARCHED = 8, LINK_WORDS = 8 };

// Newer Node has a ring of links (previous, next) inside the wraps. Older Node has a hash set of cleanup hooks,
// which is one chain of nodes (next, function, wrap).
typedef struct {
  int head;  // The word of the realm that points at the first node.
  int link;  // The word of a wrap at which its links start, or 0 for the hash set.
} Layout;

static Layout layout;
static atomic_bool calibrated;

// A wrap holds a handle to its own object, and both it and its realm have virtual functions.
static bool is_wrap_of(const Wrap *wrap, Tagged object) {
  return is_readable_pointer(wrap, sizeof *wrap) && is_readable_pointer(wrap->handle, sizeof object) &&
         tagged_of(wrap->handle) == object && is_readable_pointer(wrap->vtable, sizeof(void *)) &&
         is_readable_pointer(wrap->realm, sizeof(void *)) && is_readable_pointer(wrap->realm[0], sizeof(void *));
}

Wrap *wrap_of(napi_value value) {
  Tagged object = tagged_of(value);
  if (is_smi(object)) return NULL;
  Matches matches = {0};
  for (int field = JS_OBJECT_HEADER; field < instance_words(object) && field < JS_OBJECT_SEARCHED; field++) {
    if (is_wrap_of((Wrap *)fields_of(object)[field], object)) note_match(&matches, field);
  }
  return only_match(matches) ? (Wrap *)fields_of(object)[only_match(matches)] : NULL;
}

// Two words before its functions, a vtable tells how far this part lies from the start of the whole object.
int object_words(void *object) {
  const intptr_t *offset_to_top = *(intptr_t **)object - 2;
  return is_readable(offset_to_top, sizeof *offset_to_top) && *offset_to_top == 0 ? allocated_words(object) : 0;
}

static void **end_of(Layout list, void **realm) { return list.link == 0 ? NULL : realm + list.head - 1; }
static void **next_of(Layout list, void **node) { return node[list.link == 0 ? 0 : 1]; }
static Wrap *wrap_at(Layout list, void **node) { return list.link == 0 ? node[2] : (Wrap *)(node - list.link); }

// Whether following the links meets nothing but the realm's wraps, with the example among them. That alone would also
// hold for a pointer into the middle of the list, so the list's own bookkeeping has to agree: in the ring each link
// leads back, and the hash set counts its nodes in the next word. Either also ends a walk in circles.
static bool is_list_of_wraps(Layout list, const Wrap *example) {
  void **realm = example->realm, **end = end_of(list, realm), **previous = end;
  uintptr_t count = 0, listed = list.link == 0 ? (uintptr_t)realm[list.head + 1] : 0;
  bool found = false;
  if (listed > INT32_MAX) return false;
  for (void **node = realm[list.head]; node != end; previous = node, node = next_of(list, node)) {
    if (!is_readable_pointer(node, 3 * sizeof *node)) return false;
    if (list.link == 0 ? ++count > listed : node[0] != previous) return false;
    const Wrap *wrap = wrap_at(list, node);
    if (!is_readable_pointer(wrap, sizeof *wrap) || wrap->realm != realm) return false;
    found |= wrap == example;
  }
  return found && (list.link == 0 ? count == listed : end[0] == previous);
}

static bool starts_ring(void **realm, int head) {
  void **first = realm[head];
  return is_readable_pointer(first, sizeof *first) && first[0] == realm + head - 1;
}

bool wraps_calibrate(const Wrap *example) {
  if (calibrated) return true;
  Matches matches = {0};
  for (int head = 1, words = object_words(example->realm); head + 1 < words; head++) {
    for (int link = 0, links = starts_ring(example->realm, head) ? LINK_WORDS : 1; link < links; link++) {
      if (is_list_of_wraps((Layout){head, link}, example)) note_match(&matches, head * LINK_WORDS + link);
    }
  }
  int place = only_match(matches);
  if (place == 0) return false;
  layout = (Layout){place / LINK_WORDS, place % LINK_WORDS};
  return calibrated = true;
}

void wraps_visit_alike(const Wrap *example, void (*visit)(Wrap *wrap, void *data), void *data) {
  void **realm = example->realm;
  for (void **node = realm[layout.head]; node != end_of(layout, realm); node = next_of(layout, node)) {
    Wrap *wrap = wrap_at(layout, node);
    if (wrap->vtable == example->vtable) visit(wrap, data);
  }
}

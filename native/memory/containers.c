#include "containers.h"

#include <stdatomic.h>

#include "v8/scopes.h"

// In words: of an object, of an array or hash table, and of a scope.
enum { MAP = 0, PROPERTIES = 1, ELEMENTS = 2, OWN_FIELDS = 3 };
enum { LENGTH = 1, ITEMS = 2 };
enum { SCOPE_EXTENSION = 4 };
// In bytes, of a map: the size of its objects, and where their properties start, both in words.
enum { SIZE_BYTE = 8, FIRST_PROPERTY_BYTE = 9 };
// An array of properties shares its length word with the object's hash.
enum { PROPERTY_COUNT_MASK = 1023 };
// A map's descriptors are triples of a key, details and a value. The values are where getters are kept.
enum { DESCRIPTOR_COUNT_BYTE = 10, DESCRIPTOR_SIZE = 3, DESCRIPTOR_VALUE = 2 };

typedef enum {
  OPAQUE,
  // Every word is a value.
  RECORD,
  // A length, then that many values.
  ARRAY,
  PROPERTY_ARRAY,
  OBJECT_MAP,
  DESCRIPTORS,
} Kind;

// By instance type. Threads that calibrate at the same time write the same values.
static uint8_t kinds[UINT16_MAX + 1];
// The types from that of a plain object upwards are all JavaScript objects.
static int object_type;
static int prototype_field, descriptors_field, first_descriptor;
static atomic_bool calibrated;

static int map_byte(Tagged object, int offset) { return ((uint8_t *)fields_of(fields_of(object)[MAP]))[offset]; }

static int count_of(Tagged descriptors) { return ((int16_t *)fields_of(descriptors))[DESCRIPTOR_COUNT_BYTE / 2]; }

static int end_of(Tagged object, Kind kind) {
  if (kind == RECORD) return map_byte(object, SIZE_BYTE);
  return ITEMS + (smi_value(fields_of(object)[LENGTH]) & (kind == PROPERTY_ARRAY ? PROPERTY_COUNT_MASK : ~0));
}

static void visit_fields(Tagged object, int from, int to, Visit *visit, void *walk) {
  for (int field = from; field < to; field++) visit(walk, fields_of(object)[field]);
}

void visit_contents(Tagged object, Visit *visit, void *walk) {
  Kind kind = kinds[type_of(object)];
  if (kind == OBJECT_MAP) {
    visit(walk, fields_of(object)[prototype_field]);
    visit(walk, fields_of(object)[descriptors_field]);
  } else if (kind == DESCRIPTORS) {
    for (int i = 0; i < count_of(object); i++) {
      visit(walk, fields_of(object)[first_descriptor + i * DESCRIPTOR_SIZE + DESCRIPTOR_VALUE]);
    }
  } else if (kind != OPAQUE) {
    visit_fields(object, kind == RECORD ? 1 : ITEMS, end_of(object, kind), visit, walk);
  } else if (type_of(object) >= object_type) {
    // Between these two ranges, built-in objects have fields that are not values.
    visit_fields(object, MAP, OWN_FIELDS, visit, walk);
    visit_fields(object, map_byte(object, FIRST_PROPERTY_BYTE), map_byte(object, SIZE_BYTE), visit, walk);
  }
}

void visit_scope(Tagged scope, Visit *visit, void *walk) {
  for (int field = SCOPE_EXTENSION; field < end_of(scope, ARRAY); field++) {
    visit(walk, without_cell(fields_of(scope)[field]));
  }
}

// Notes the kind of `object` if, read as that kind, it consists of values, with `content` among them.
static bool learn(Tagged object, Kind kind, Tagged content) {
  if (!is_heap_object(object, ITEMS) || (kind != RECORD && !is_smi(fields_of(object)[LENGTH]))) return false;
  int end = end_of(object, kind);
  if (end < 2 || end > 255 || !is_heap_object(object, (size_t)end)) return false;
  for (int field = 1; field < end; field++) {
    if (!is_smi(fields_of(object)[field]) && !is_heap_object(fields_of(object)[field], 1)) return false;
  }
  if (!any_word_holds(fields_of(object), end, content)) return false;
  kinds[type_of(object)] = (uint8_t)kind;
  return true;
}

static bool learn_collection(Tagged collection, Tagged content) {
  Tagged table = fields_of(collection)[OWN_FIELDS];
  return learn(table, ARRAY, content) && learn(collection, RECORD, table);
}

// A module keeps what it exports in cells, outside its scope, and has arrays of those and of the modules it imports.
static bool learn_module(Tagged function) {
  Tagged scope = scope_of_function(function);
  if (scope == 0 || end_of(scope, ARRAY) <= SCOPE_EXTENSION) return false;
  Tagged module = fields_of(scope)[SCOPE_EXTENSION];
  if (!is_heap_object(module, 1) || type_of(module) >= object_type) return false;
  for (int field = 1; field < end_of(module, RECORD); field++) {
    Tagged cells = fields_of(module)[field];
    if (!is_heap_object(cells, ITEMS + 1) || kinds[type_of(cells)] != ARRAY || end_of(cells, ARRAY) != ITEMS + 1)
      continue;
    if (learn(fields_of(cells)[ITEMS], RECORD, function)) return learn(module, RECORD, cells);
  }
  return false;
}

enum { MARK, HEIR, DENSE, SPARSE, GROWN, DICTIONARY, A_MAP, A_SET, A_WEAK_MAP, BOUND, OWNER, KEY, PROBE_COUNT };
static const char PROBE[] =
    "((mark, bound = (() => {}).bind(mark)) => ["
    "  mark,"
    "  ((heir) => ((heir.own = heir), heir))(Object.create(mark)),"
    "  [mark],"
    "  { 1e9: mark },"
    "  ((grown) => ((grown.b = mark), grown))({ a: 0 }),"
    "  { __proto__: null, a: mark },"
    "  new Map([[0, mark]]),"
    "  new Set([mark]),"
    "  new WeakMap([[mark, mark]]),"
    "  bound,"
    "  Object.defineProperty(Object.create({}), 'key', { get: bound }),"
    "  'key',"
    "])({})";

static bool learn_objects(Tagged heir, Tagged prototype) {
  object_type = type_of(prototype);
  prototype_field = word_holding(fields_of(fields_of(heir)[MAP]), 5, prototype);
  return prototype_field != 0 && map_byte(heir, FIRST_PROPERTY_BYTE) == OWN_FIELDS &&
         map_byte(heir, SIZE_BYTE) > OWN_FIELDS && fields_of(heir)[OWN_FIELDS] == heir;
}

// The map's descriptors come after its prototype and its constructor.
static bool learn_getters(Tagged owner, Tagged key, Tagged getter) {
  Tagged map = fields_of(owner)[MAP], descriptors = fields_of(map)[descriptors_field = prototype_field + 2];
  if (!is_heap_object(descriptors, 2) || count_of(descriptors) != 1) return false;
  first_descriptor = word_holding(fields_of(descriptors), 6, key);
  if (first_descriptor == 0 || !is_heap_object(descriptors, first_descriptor + DESCRIPTOR_SIZE) ||
      !learn(fields_of(descriptors)[first_descriptor + DESCRIPTOR_VALUE], RECORD, getter)) {
    return false;
  }
  kinds[type_of(map)] = OBJECT_MAP;
  kinds[type_of(descriptors)] = DESCRIPTORS;
  return true;
}

bool containers_calibrate(napi_env env, napi_value in_module) {
  if (calibrated) return true;
  napi_value handles[PROBE_COUNT];
  if (!scopes_calibrate(env) || !run_probe(env, PROBE, handles, PROBE_COUNT)) return false;
  Tagged probe[PROBE_COUNT];
  for (int i = 0; i < PROBE_COUNT; i++) {
    probe[i] = tagged_of(handles[i]);
    bool has_own_field = i == HEIR || i == A_MAP || i == A_SET || i == A_WEAK_MAP;
    if (!is_heap_object(probe[i], OWN_FIELDS + has_own_field)) return false;
  }
  Tagged mark = probe[MARK];
  return calibrated = learn_objects(probe[HEIR], mark) && learn(fields_of(probe[DENSE])[ELEMENTS], ARRAY, mark) &&
                      learn(fields_of(probe[SPARSE])[ELEMENTS], ARRAY, mark) &&
                      learn(fields_of(probe[GROWN])[PROPERTIES], PROPERTY_ARRAY, mark) &&
                      learn(fields_of(probe[DICTIONARY])[PROPERTIES], ARRAY, mark) &&
                      learn_collection(probe[A_MAP], mark) && learn_collection(probe[A_SET], mark) &&
                      learn_collection(probe[A_WEAK_MAP], mark) && learn(probe[BOUND], RECORD, mark) &&
                      learn_getters(probe[OWNER], probe[KEY], probe[BOUND]) && learn_module(tagged_of(in_module));
}

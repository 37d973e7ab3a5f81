// V8 keeps the text of every script, which is a third of a large program's heap, and each process that loads a module
// has its own copy. Here they become external strings, whose text is in the store.
#include "sources.h"

#include <stdlib.h>
#include <sys/mman.h>

#include "common/syscalls.h"
#include "scripts.h"
#include "store.h"
#include "v8/v8-api.h"

// A v8::String::ExternalOneByteStringResource or ExternalStringResource.
typedef struct {
  const void *const *vtable;
  // V8's own field.
  const void *cached_text;
  const void *text;
  size_t length;
} Resource;

bool v8_can_make_external(napi_value string, int encoding)
    V8_FUNCTION("_ZNK2v86String15CanMakeExternalENS0_8EncodingE");
bool v8_make_external_one_byte(napi_value string, Resource *resource)
    V8_FUNCTION("_ZN2v86String12MakeExternalEPNS0_29ExternalOneByteStringResourceE");
bool v8_make_external_two_byte(napi_value string, Resource *resource)
    V8_FUNCTION("_ZN2v86String12MakeExternalEPNS0_22ExternalStringResourceE");

// Of v8::String::Encoding, and also the bit in a string's type.
enum { TWO_BYTE = 0, ONE_BYTE = 8 };

// Characters. A shorter text is not worth its resource.
enum { SHORTEST = 256 };

static void do_nothing(void) {}
static bool is_cacheable(void) { return true; }
static size_t own_memory(void) { return 0; }
static void dispose(Resource *resource) { free(resource); }
static const void *text_of(const Resource *resource) { return resource->text; }
static size_t length_of(const Resource *resource) { return resource->length; }

// The virtual functions of v8-primitive.h, which stay as they are within a major version of Node. NULL for any other.
static const void *const *vtable_for(uint32_t node) {
  // Two destructors, IsCacheable, Dispose, Lock, Unlock, data and length.
  static const void *const older[] = {do_nothing, dispose,    is_cacheable, dispose,
                                      do_nothing, do_nothing, text_of,      length_of};
  // Unaccount, EstimateMemoryUsage and EstimateSharedMemoryUsage come before Dispose.
  static const void *const newer[] = {do_nothing, dispose,    is_cacheable, do_nothing, own_memory, do_nothing,
                                      dispose,    do_nothing, do_nothing,   text_of,    length_of};
  return node == 20 || node == 22 ? older : node == 24 || node == 26 ? newer : NULL;
}

typedef struct {
  napi_env env;
  napi_value *sources;
  size_t count, capacity;
} Harvest;

// The low bits of a string's type tell how it is stored.
static bool is_external(Tagged string) { return (type_of(string) & 7) == 2; }

static void note_source(void *context, Tagged source) {
  Harvest *harvest = context;
  if (is_external(source)) return;
  if (harvest->count == harvest->capacity) {
    size_t capacity = harvest->capacity * 2 + 1024;
    napi_value *larger = realloc(harvest->sources, capacity * sizeof *larger);
    if (larger == NULL) return;
    harvest->sources = larger;
    harvest->capacity = capacity;
  }
  harvest->sources[harvest->count++] = handle_of(harvest->env, source);
}

// Returns the bytes that have left the heap. `scratch` is as large as the store.
static size_t share(napi_env env, napi_value source, const void *const *vtable, void *scratch) {
  bool is_one_byte = v8_can_make_external(source, ONE_BYTE);
  if (!is_one_byte && !v8_can_make_external(source, TWO_BYTE)) return 0;
  size_t length = 0, copied = 0;
  napi_get_value_string_utf16(env, source, NULL, 0, &length);
  size_t size = is_one_byte ? length : 2 * length;
  if (length < SHORTEST || size > STORE_SIZE / 2) return 0;
  if (is_one_byte) napi_get_value_string_latin1(env, source, scratch, length + 1, &copied);
  else napi_get_value_string_utf16(env, source, scratch, length + 1, &copied);
  const void *text = copied == length ? store_find(scratch, size) : NULL;
  Resource *resource = text == NULL ? NULL : malloc(sizeof *resource);
  if (resource == NULL) return 0;
  *resource = (Resource){.vtable = vtable, .text = text, .length = length};
  if ((is_one_byte ? v8_make_external_one_byte : v8_make_external_two_byte)(source, resource)) return size;
  free(resource);
  return 0;
}

static napi_value share_sources(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  bool may_add;
  const napi_node_version *version;
  if (!js_to_bool(env, args[0], &may_add) || napi_get_node_version(env, &version) != napi_ok) return NULL;
  const void *const *vtable = vtable_for(version->major);
  if (vtable == NULL || !store_is_open() || sys_gettid() != getpid()) return NULL;
  if (!v8_current_isolate || !v8_can_make_external || !v8_make_external_one_byte || !v8_make_external_two_byte ||
      !scripts_calibrate(env, v8_current_isolate())) {
    return NULL;
  }
  void *scratch = mmap(NULL, STORE_SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (scratch == MAP_FAILED) return NULL;
  Harvest harvest = {.env = env};
  visit_sources(note_source, &harvest);
  size_t shared = 0;
  store_allow_adding(may_add);
  for (size_t i = 0; i < harvest.count; i++) shared += share(env, harvest.sources[i], vtable, scratch);
  store_allow_adding(false);
  free(harvest.sources);
  munmap(scratch, STORE_SIZE);
  return js_number(env, (double)shared);
}

static napi_value open_source_store(napi_env env, napi_callback_info info) {
  (void)info;
  return js_bool(env, sys_gettid() == getpid() && store_open());
}

void sources_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"openSourceStore", open_source_store}, {"shareSources", share_sources}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

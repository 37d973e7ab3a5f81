#include "mapping.h"

#include <stdlib.h>
#include <sys/mman.h>

static void drop_owner(napi_env env, void *data, void *hint) {
  (void)env;
  (void)data;
  Mapping *mapping = hint;
  if (--mapping->owners > 0) return;
  if (mapping->close != NULL) mapping->close(mapping);
  munmap(mapping->base, mapping->size);
  free(mapping);
}

napi_value mapping_expose(napi_env env, Mapping *mapping, size_t skip, const napi_type_tag *tag) {
  // The object and its contents each count, because ArrayBuffer.prototype.transfer can part them.
  mapping->owners = 2;
  napi_value buffer = NULL;
  napi_status status =
      napi_create_external_arraybuffer(env, mapping->base + skip, mapping->size - skip, drop_owner, mapping, &buffer);
  // A Worker that is being terminated is refused before Node takes the finalizer; other failures run it.
  if (status == napi_pending_exception || status == napi_cannot_run_js) mapping->owners--;
  if (status != napi_ok || napi_wrap(env, buffer, mapping, drop_owner, mapping, NULL) != napi_ok) {
    drop_owner(env, NULL, mapping);
    return NULL;
  }
  napi_type_tag_object(env, buffer, tag);
  return buffer;
}

void *mapping_of(napi_env env, napi_value value, const napi_type_tag *tag) {
  bool matches = false;
  void *mapping = NULL;
  napi_is_arraybuffer(env, value, &matches);
  if (matches) napi_check_object_type_tag(env, value, tag, &matches);
  if (matches && napi_unwrap(env, value, &mapping) == napi_ok) return mapping;
  napi_throw_type_error(env, "ERR_INVALID_ARG_TYPE", "Expected memory of another kind.");
  return NULL;
}

void mapping_blank(Mapping *mapping) {
  // Neighbouring blanks merge, so they do not count against vm.max_map_count while they wait to be collected.
  int flags = MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  mmap(mapping->base, mapping->size, PROT_READ | PROT_WRITE, flags, -1, 0);
}

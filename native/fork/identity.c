#include "identity.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/mman.h>
#include <unistd.h>

#include "v8/v8-api.h"

// Holds a std::unique_ptr or a std::shared_ptr, and is large enough to be returned in memory as they are.
typedef struct {
  void *pointer, *owners, *unused;
} SmartPointer;

SmartPointer v8_backing_store(void *data, size_t size, void (*deleter)(void *, size_t, void *), void *hint)
    V8_FUNCTION("_ZN2v811ArrayBuffer15NewBackingStoreEPvmPFvS1_mS1_ES1_");
napi_value v8_array_buffer(void *isolate, SmartPointer *store)
    V8_FUNCTION("_ZN2v811ArrayBuffer3NewEPNS_7IsolateESt10shared_ptrINS_12BackingStoreEE");

// The kernel zeroes this page in a child, whoever forked: another copy of this package, or other native code.
static _Atomic double *own_id;
// Shared by the whole family, so that siblings differ too.
static atomic_long *last_id;
// The v8::BackingStore of `own_id`, which is never freed.
static void *store;

static void keep(void *data, size_t size, void *hint) { (void)data, (void)size, (void)hint; }

static void map_pages(void) {
  size_t page = (size_t)getpagesize();
  void *own = mmap(NULL, page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  void *shared = mmap(NULL, page, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (own == MAP_FAILED || shared == MAP_FAILED) return;
  madvise(own, page, MADV_WIPEONFORK);
  own_id = own;
  last_id = shared;
  if (v8_current_isolate && v8_backing_store && v8_array_buffer) {
    store = v8_backing_store(own, sizeof *own_id, keep, NULL).pointer;
  }
}

// Node-API goes by way of a Buffer, whose prototype it sets. From then on, Node 24 no longer optimises the `length` of
// any typed array in the program.
static napi_value expose_id(napi_env env) {
  if (store != NULL) return v8_array_buffer(v8_current_isolate(), &(SmartPointer){.pointer = store});
  napi_value memory = NULL;
  napi_create_external_arraybuffer(env, (void *)own_id, sizeof *own_id, NULL, NULL, &memory);
  return memory;
}

// Some sandboxes lack MADV_WIPEONFORK.
void identity_forget(void) { *own_id = 0; }

static napi_value claim_id(napi_env env, napi_callback_info info) {
  (void)info;
  double unclaimed = 0;
  atomic_compare_exchange_strong(own_id, &unclaimed, (double)(atomic_fetch_add(last_id, 1) + 1));
  return js_number(env, *own_id);
}

void identity_export(napi_env env, napi_value exports) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, map_pages);
  if (own_id == NULL) {
    js_throw_errno(env, ENOMEM, "mmap");
    return;
  }
  js_set(env, exports, "idMemory", expose_id(env));
  js_export(env, exports, &(JsFunction){"claimId", claim_id}, 1);
}

#include "identity.h"

#include <errno.h>
#include <pthread.h>
#include <stdatomic.h>
#include <sys/mman.h>

enum { PAGE = 4096 };

// The kernel zeroes this page in a child, whoever forked: another copy of this package, or other native code.
static _Atomic double *own_id;
// Shared by the whole family, so that siblings differ too.
static atomic_long *last_id;

static void map_pages(void) {
  void *own = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  void *shared = mmap(NULL, PAGE, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (own == MAP_FAILED || shared == MAP_FAILED) return;
  madvise(own, PAGE, MADV_WIPEONFORK);
  own_id = own;
  last_id = shared;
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
  napi_value memory = NULL;
  napi_create_external_arraybuffer(env, (void *)own_id, sizeof *own_id, NULL, NULL, &memory);
  js_set(env, exports, "idMemory", memory);
  js_export(env, exports, &(JsFunction){"claimId", claim_id}, 1);
}

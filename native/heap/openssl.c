// OpenSSL 3 has one primary generator and two more for each thread, which reseed once the primary has.
// By itself it notices a fork only by the pid, which a child in another PID namespace may share with its parent.
#include "openssl.h"

#include <stdatomic.h>

#include "entropy.h"
#include "v8/tagged.h"

// OSSL_PARAM. This and the functions are OpenSSL's stable interface, whose headers not every Node comes with.
typedef struct {
  const char *key;
  unsigned type;
  void *data;
  size_t size, returned_size;
} Parameter;
enum { UNSIGNED_INTEGER = 2 };

void *RAND_get0_primary(void *library) FROM_NODE;
void *RAND_get0_public(void *library) FROM_NODE;
int RAND_bytes(unsigned char *out, int size) FROM_NODE;
int EVP_RAND_reseed(void *generator, int from_source, const void *entropy, size_t entropy_size, const void *extra,
                    size_t extra_size) FROM_NODE;
int EVP_RAND_CTX_get_params(void *generator, Parameter *parameters) FROM_NODE;

static atomic_bool checked;

static bool reseed(napi_env env) {
  unsigned char extra[32];
  if (!entropy_fill(env, extra, sizeof extra)) return false;
  void *primary = RAND_get0_primary(NULL);
  if (primary != NULL && EVP_RAND_reseed(primary, 1, NULL, 0, extra, sizeof extra) == 1) return true;
  return unknown_runtime(env, "OpenSSL's primary generator could not be reseeded");
}

// How often this thread's generator has been seeded. 0 if that is unknown.
static unsigned seedings(void) {
  unsigned count = 0;
  Parameter query[] = {{"reseed_counter", UNSIGNED_INTEGER, &count, sizeof count, SIZE_MAX}, {0}};
  void *generator = RAND_get0_public(NULL);
  return generator != NULL && EVP_RAND_CTX_get_params(generator, query) == 1 ? count : 0;
}

static unsigned seedings_after_draw(void) {
  unsigned char byte;
  return RAND_bytes(&byte, 1) == 1 ? seedings() : 0;
}

static bool check(napi_env env) {
  if (checked) return true;
  if (!RAND_get0_primary || !RAND_get0_public || !RAND_bytes || !EVP_RAND_reseed || !EVP_RAND_CTX_get_params) {
    return unknown_runtime(env, "it does not export the generators of OpenSSL 3");
  }
  unsigned before = seedings_after_draw();
  if (!reseed(env)) return false;
  if (seedings_after_draw() == before) return unknown_runtime(env, "OpenSSL's generators do not follow the primary");
  return checked = true;
}

static napi_value check_openssl(napi_env env, napi_callback_info info) {
  (void)info;
  check(env);
  return NULL;
}

static napi_value reseed_openssl(napi_env env, napi_callback_info info) {
  (void)info;
  if (check(env)) reseed(env);
  return NULL;
}

void openssl_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"checkOpenssl", check_openssl}, {"reseedOpenssl", reseed_openssl}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

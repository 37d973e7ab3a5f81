#include "holds.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

#include "base/failure.h"

typedef struct Hold {
  struct Hold *next;
  napi_env owner;
  double id;
  char reason[400];
} Hold;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Hold *holds;
static double last_id;

// No parked thread has the lock: none waits while it does.
bool holds_check(void) {
  pthread_mutex_lock(&lock);
  bool is_free = holds == NULL || busy("a hold in a Worker: %s", holds->reason);
  pthread_mutex_unlock(&lock);
  return is_free;
}

// An id of 0 stands for all of the owner's holds.
static void remove_holds(napi_env owner, double id) {
  pthread_mutex_lock(&lock);
  for (Hold **link = &holds, *hold; (hold = *link) != NULL;) {
    if (hold->owner == owner && (id == 0 || hold->id == id)) {
      *link = hold->next;
      free(hold);
    } else {
      link = &hold->next;
    }
  }
  pthread_mutex_unlock(&lock);
}

static napi_value take_hold(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Hold *hold = calloc(1, sizeof *hold);
  if (hold == NULL) return js_throw_errno(env, ENOMEM, "malloc");
  napi_get_value_string_utf8(env, args[0], hold->reason, sizeof hold->reason, NULL);
  hold->owner = env;
  pthread_mutex_lock(&lock);
  double id = hold->id = ++last_id;
  hold->next = holds;
  holds = hold;
  pthread_mutex_unlock(&lock);
  return js_number(env, id);
}

static napi_value release_hold(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  double id;
  if (js_to_double(env, args[0], &id)) remove_holds(env, id);
  return NULL;
}

static void on_thread_end(void *env) { remove_holds(env, 0); }

void holds_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"takeHold", take_hold}, {"releaseHold", release_hold}};
  js_export(env, exports, functions, COUNT_OF(functions));
  napi_add_env_cleanup_hook(env, on_thread_end, env);
}

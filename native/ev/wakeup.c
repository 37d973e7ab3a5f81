// An eventfd by which any thread wakes a loop. Senders name it by an address that is never reused: a descriptor
// number could belong to another file by the time they write.
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "ev.h"
#include "owned.h"

typedef struct Wakeup {
  struct Wakeup *next;
  double address;
  int fd;
} Wakeup;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static Wakeup *wakeups;
static double last_address;

static void release(Owned *owned) {
  pthread_mutex_lock(&lock);
  Wakeup **link = &wakeups;
  while (*link != owned->state) link = &(*link)->next;
  *link = (*link)->next;
  pthread_mutex_unlock(&lock);
  free(owned->state);
  close(owned->fd);
}

static napi_value open_wakeup(napi_env env, napi_callback_info info) {
  (void)info;
  int fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
  if (fd < 0) return js_throw_errno(env, errno, "eventfd");
  Wakeup *wakeup = malloc(sizeof *wakeup);
  if (wakeup == NULL) {
    close(fd);
    return js_throw_errno(env, ENOMEM, "eventfd");
  }
  pthread_mutex_lock(&lock);
  *wakeup = (Wakeup){wakeups, ++last_address, fd};
  wakeups = wakeup;
  pthread_mutex_unlock(&lock);
  return owned_adopt(env, (Owned){OWNED_WAKEUP, fd, wakeup, release}, "eventfd");
}

static napi_value address_of(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Owned *owned = owned_find(env, args[0], OWNED_WAKEUP);
  return owned == NULL ? NULL : js_number(env, ((Wakeup *)owned->state)->address);
}

static napi_value send_wakeup(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  double address;
  if (!js_to_double(env, args[0], &address)) return NULL;
  pthread_mutex_lock(&lock);
  Wakeup *wakeup = wakeups;
  while (wakeup != NULL && wakeup->address != address) wakeup = wakeup->next;
  if (wakeup != NULL) eventfd_write(wakeup->fd, 1);
  pthread_mutex_unlock(&lock);
  return NULL;
}

static napi_value clear_wakeup(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Owned *owned = owned_find(env, args[0], OWNED_WAKEUP);
  if (owned != NULL) eventfd_read(owned->fd, &(eventfd_t){0});
  return NULL;
}

void wakeup_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"wakeupOpen", open_wakeup},
                                         {"wakeupAddress", address_of},
                                         {"wakeupSend", send_wakeup},
                                         {"wakeupClear", clear_wakeup}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

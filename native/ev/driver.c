// JavaScript is called before Node's loop waits and after it, but only in the turns in which it has work.
#include "driver.h"

#include <errno.h>
#include <stdlib.h>
#include <uv.h>

// A turn of Node's loop for each event doubles its cost. So while events keep coming and Node has no work that is due,
// the set is polled again at once, for up to this many nanoseconds.
static const uint64_t LONGEST_STREAK = 500000;

// When a second poll has found nothing, so many turns go without one.
enum { TURNS_OF_REST = 32 };

typedef struct {
  napi_env env;
  napi_ref before_wait, after_wait;
  napi_async_cleanup_hook_handle cleanup;
  // Always active, and the only handle that is ever referenced.
  uv_poll_t readable;
  uv_prepare_t prepare;
  uv_check_t check;
  // While it is active, Node's loop does not block.
  uv_idle_t hurry;
  uv_timer_t deadline, audit;
  int open_handles, audit_delay, rest;
  bool wanted, audit_due, closing, has_owner;
} Driver;

// Returns whether the callback returned true.
static bool call(Driver *driver, napi_ref callback, bool argument) {
  napi_env env = driver->env;
  napi_handle_scope scope;
  if (napi_open_handle_scope(env, &scope) != napi_ok) return false;
  napi_value function = NULL, receiver = NULL, error = NULL, result = NULL, flag = js_bool(env, argument);
  napi_get_reference_value(env, callback, &function);
  napi_get_global(env, &receiver);
  bool threw = false, answer = false;
  if (napi_make_callback(env, NULL, receiver, function, 1, &flag, &result) == napi_ok) {
    napi_get_value_bool(env, result, &answer);
  }
  napi_is_exception_pending(env, &threw);
  if (threw && napi_get_and_clear_last_exception(env, &error) == napi_ok) napi_fatal_exception(env, error);
  napi_close_handle_scope(env, scope);
  return answer;
}

static void on_audit(uv_timer_t *handle) { ((Driver *)handle->data)->audit_due = true; }

static void on_deadline(uv_timer_t *handle) { ((Driver *)handle->data)->wanted = true; }

static void on_hurry(uv_idle_t *handle) { (void)handle; }

static void on_prepare(uv_prepare_t *handle) {
  Driver *driver = handle->data;
  bool audit = driver->audit_due;
  if (driver->wanted || audit) {
    driver->wanted = driver->audit_due = false;
    call(driver, driver->before_wait, audit);
  }
  // Any turn of Node's loop may have closed a watched descriptor. The audit's own turn asks for no further one.
  if (!audit && !driver->closing && driver->audit_delay > 0 && !uv_is_active((uv_handle_t *)&driver->audit)) {
    uv_timer_start(&driver->audit, on_audit, driver->audit_delay, 0);
  }
}

static bool may_poll_again(Driver *driver) { return !driver->closing && uv_backend_timeout(driver->check.loop) != 0; }

static void on_check(uv_check_t *handle) {
  Driver *driver = handle->data;
  uv_check_stop(handle);
  uint64_t end = driver->rest > 0 ? 0 : uv_hrtime() + LONGEST_STREAK;
  if (driver->rest > 0) driver->rest--;
  for (int polls = 1;; polls++) {
    if (!call(driver, driver->after_wait, false)) {
      if (polls == 2) driver->rest = TURNS_OF_REST;
      return;
    }
    if (end == 0 || !may_poll_again(driver) || uv_hrtime() > end) return;
  }
}

static void on_readable(uv_poll_t *handle, int status, int events) {
  (void)status, (void)events;
  uv_check_start(&((Driver *)handle->data)->check, on_check);
}

// The set and libuv let go of the driver in either order.
static void free_if_unused(Driver *driver) {
  if (driver->open_handles == 0 && !driver->has_owner) free(driver);
}

static void on_closed(uv_handle_t *handle) {
  Driver *driver = handle->data;
  if (--driver->open_handles > 0) return;
  napi_remove_async_cleanup_hook(driver->cleanup);
  free_if_unused(driver);
}

static void for_each_handle(Driver *driver, void (*action)(Driver *, uv_handle_t *)) {
  void *handles[] = {&driver->readable, &driver->prepare,  &driver->check,
                     &driver->hurry,    &driver->deadline, &driver->audit};
  for (size_t i = 0; i < COUNT_OF(handles); i++) action(driver, handles[i]);
}

static void adopt_handle(Driver *driver, uv_handle_t *handle) {
  handle->data = driver;
  uv_unref(handle);
  driver->open_handles++;
}

static void close_handle(Driver *driver, uv_handle_t *handle) {
  (void)driver;
  uv_close(handle, on_closed);
}

static void shut_down(napi_async_cleanup_hook_handle hook, void *data) {
  (void)hook;
  Driver *driver = data;
  if (driver->closing) return;
  driver->closing = true;
  napi_delete_reference(driver->env, driver->before_wait);
  napi_delete_reference(driver->env, driver->after_wait);
  for_each_handle(driver, close_handle);
}

void driver_close(Owned *set) {
  Driver *driver = set->state;
  if (driver == NULL) return;
  shut_down(NULL, driver);
  driver->has_owner = false;
  free_if_unused(driver);
}

void driver_watch_again(Owned *set) {
  Driver *driver = set->state;
  if (driver == NULL || driver->closing) return;
  uv_poll_stop(&driver->readable);
  uv_poll_start(&driver->readable, UV_READABLE, on_readable);
}

static napi_value open_driver(napi_env env, napi_callback_info info) {
  JS_ARGS(3);
  Owned *set = owned_find(env, args[0], OWNED_EPOLL);
  if (set == NULL) return NULL;
  if (!js_is(env, args[1], napi_function) || !js_is(env, args[2], napi_function)) {
    return js_throw(env, "ERR_INVALID_ARG_TYPE", "Expected two functions.");
  }
  if (set->state != NULL) return js_throw_errno(env, EEXIST, "uv_poll_init");
  uv_loop_t *loop = NULL;
  napi_get_uv_event_loop(env, &loop);
  Driver *driver = calloc(1, sizeof *driver);
  int status = driver == NULL ? UV_ENOMEM : uv_poll_init(loop, &driver->readable, set->fd);
  if (status != 0) {
    free(driver);
    return js_throw_errno(env, -status, "uv_poll_init");
  }
  uv_prepare_init(loop, &driver->prepare);
  uv_check_init(loop, &driver->check);
  uv_idle_init(loop, &driver->hurry);
  uv_timer_init(loop, &driver->deadline);
  uv_timer_init(loop, &driver->audit);
  for_each_handle(driver, adopt_handle);
  driver->env = env;
  driver->has_owner = true;
  napi_create_reference(env, args[1], 1, &driver->before_wait);
  napi_create_reference(env, args[2], 1, &driver->after_wait);
  napi_add_async_cleanup_hook(env, shut_down, driver, &driver->cleanup);
  set->state = driver;
  uv_poll_start(&driver->readable, UV_READABLE, on_readable);
  uv_prepare_start(&driver->prepare, on_prepare);
  return NULL;
}

static Driver *find_driver(napi_env env, napi_value fd) {
  Owned *set = owned_find(env, fd, OWNED_EPOLL);
  if (set == NULL) return NULL;
  Driver *driver = set->state;
  if (driver != NULL && !driver->closing) return driver;
  js_throw(env, "EBADF", "The descriptor has no driver.");
  return NULL;
}

static napi_value wake(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Driver *driver = find_driver(env, args[0]);
  if (driver == NULL) return NULL;
  driver->wanted = true;
  // This turn's prepare phase may be over.
  uv_idle_start(&driver->hurry, on_hurry);
  return NULL;
}

static napi_value hold(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  bool held;
  Driver *driver = find_driver(env, args[0]);
  if (driver == NULL || !js_to_bool(env, args[1], &held)) return NULL;
  (held ? uv_ref : uv_unref)((uv_handle_t *)&driver->readable);
  return NULL;
}

static napi_value arm(napi_env env, napi_callback_info info) {
  JS_ARGS(4);
  int timeout;
  bool every_turn;
  Driver *driver = find_driver(env, args[0]);
  if (driver == NULL || !js_to_int(env, args[1], &timeout) || !js_to_bool(env, args[2], &every_turn) ||
      !js_to_int(env, args[3], &driver->audit_delay)) {
    return NULL;
  }
  driver->wanted = false;
  if (timeout == 0) uv_idle_start(&driver->hurry, on_hurry);
  else uv_idle_stop(&driver->hurry);
  if (timeout == 0 || every_turn) uv_check_start(&driver->check, on_check);
  if (timeout > 0) {
    uv_update_time(driver->deadline.loop);
    uv_timer_start(&driver->deadline, on_deadline, timeout, 0);
  } else {
    uv_timer_stop(&driver->deadline);
  }
  return NULL;
}

void driver_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"driverOpen", open_driver}, {"driverWake", wake}, {"driverHold", hold}, {"driverArm", arm}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

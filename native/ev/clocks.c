#include <errno.h>
#include <sys/timerfd.h>
#include <time.h>
#include <unistd.h>

#include "ev.h"
#include "owned.h"

static double milliseconds(clockid_t clock) {
  struct timespec time;
  clock_gettime(clock, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

// Fills an array, because a returned number would be allocated.
static napi_value read_clocks(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  double *times;
  size_t length;
  if (!js_to_typed_array(env, args[0], napi_float64_array, (void **)&times, &length)) return NULL;
  if (length < 2) return js_throw_errno(env, EINVAL, "clock_gettime");
  times[0] = milliseconds(CLOCK_MONOTONIC);
  times[1] = milliseconds(CLOCK_REALTIME);
  return NULL;
}

static napi_value jump_alarm_open(napi_env env, napi_callback_info info) {
  (void)info;
  int fd = timerfd_create(CLOCK_REALTIME, TFD_NONBLOCK | TFD_CLOEXEC);
  return owned_adopt(env, (Owned){.kind = OWNED_CLOCK, .fd = fd}, "timerfd_create");
}

// The timer is never meant to expire: the kernel cancels it, which makes it readable, when the clock is set.
static napi_value jump_alarm_arm(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Owned *alarm = owned_find(env, args[0], OWNED_CLOCK);
  if (alarm == NULL) return NULL;
  struct itimerspec far_off = {.it_value.tv_sec = time(NULL) + 365 * 24 * 3600};
  // ECANCELED reports the jump that is being acknowledged; the timer is set all the same.
  if (timerfd_settime(alarm->fd, TFD_TIMER_ABSTIME | TFD_TIMER_CANCEL_ON_SET, &far_off, NULL) != 0 &&
      errno != ECANCELED) {
    return js_throw_errno(env, errno, "timerfd_settime");
  }
  return NULL;
}

void clocks_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"readClocks", read_clocks}, {"jumpAlarmOpen", jump_alarm_open}, {"jumpAlarmArm", jump_alarm_arm}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

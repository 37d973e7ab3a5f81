// Puts look-alikes next to what the heap addon searches for, as the neighbours on a real heap sometimes are.
#include <dlfcn.h>
#include <malloc.h>
#include <node_api.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "common/readable.h"

// A word of a wrap that is NULL unless C++ holds a reference to it. It comes before the channel.
enum { UNUSED_WORD = 3, CHANNEL_WORDS = 64, STATE_WORDS = 68, CACHE = 35, REMAINING = 67, UNTOUCHED = 100 };

static void **wrap;
static uint64_t state[STATE_WORDS];

// The call's first argument is a resolver's handle. One of its fields is the wrap, whose second word leads back to it.
static void find_wrap(napi_env env, napi_callback_info info) {
  napi_value handle;
  napi_get_cb_info(env, info, &(size_t){1}, &handle, NULL, NULL);
  void *object = *(void **)handle, ***fields = (void ***)((char *)object - 1);
  for (int i = 3; wrap == NULL && i < 8; i++) {
    if (is_readable_pointer(fields[i], 16) && is_readable(fields[i][1], 8) && *(void **)fields[i][1] == object) {
      wrap = fields[i];
    }
  }
}

// A block that points back at the wrap, at something shaped like a random state, and at a list that starts with that.
static napi_value plant_lookalike(napi_env env, napi_callback_info info) {
  static void *list[8] = {state}, *channel[CHANNEL_WORDS];
  find_wrap(env, info);
  state[0] = 1;
  memset(state + CACHE, 0x55, 256);
  state[REMAINING] = UNTOUCHED;
  memset(channel, 0x55, sizeof channel);
  channel[2] = wrap;
  channel[3] = state;
  channel[4] = list;
  wrap[UNUSED_WORD] = channel;
  return NULL;
}

// A copy of the real channel, which nothing can tell from it.
static napi_value plant_twin(napi_env env, napi_callback_info info) {
  find_wrap(env, info);
  enum { SIZE = 1024 };
  for (size_t i = 6; i < malloc_usable_size(wrap) / sizeof *wrap; i++) {
    if (!is_readable_pointer(wrap[i], SIZE)) continue;
    // A channel has its owner right after a callback.
    void **owner = memmem(wrap[i], SIZE, &wrap, sizeof wrap);
    Dl_info unused;
    if (owner != NULL && dladdr(owner[-1], &unused) && !wrap[UNUSED_WORD])
      wrap[UNUSED_WORD] = memcpy(malloc(SIZE), wrap[i], SIZE);
  }
  return NULL;
}

// Returns whether nothing has written to the look-alike.
static napi_value remove_decoy(napi_env env, napi_callback_info info) {
  (void)info;
  napi_value untouched;
  wrap[UNUSED_WORD] = NULL;
  napi_get_boolean(env, state[REMAINING] == UNTOUCHED, &untouched);
  return untouched;
}

NAPI_MODULE_INIT() {
  const napi_property_descriptor functions[] = {
      {"plantLookalike", .method = plant_lookalike},
      {"plantTwin", .method = plant_twin},
      {"removeDecoy", .method = remove_decoy},
  };
  napi_define_properties(env, exports, sizeof functions / sizeof *functions, functions);
  return exports;
}

// The descriptors that this addon opened for one thread. Its functions act on no others, since libuv aborts when
// its own are tampered with, and a Worker that ends leaves none behind.
#pragma once

#include "common/js.h"

typedef enum { OWNED_NOTHING, OWNED_EPOLL, OWNED_WAKEUP, OWNED_CLOCK, OWNED_INOTIFY, OWNED_SIGNALS } OwnedKind;

typedef struct Owned Owned;
struct Owned {
  OwnedKind kind;
  int fd;
  void *state;
  // Closes the descriptor and frees the state. NULL means close(2).
  void (*release)(Owned *owned);
};

// Takes over a descriptor and returns its number. A negative one throws errno as the failure of `call`.
napi_value owned_adopt(napi_env env, Owned owned, const char *call);
bool owned_is(napi_env env, int fd, OwnedKind kind);
// Throws and returns NULL unless `value` is an owned descriptor of this kind. Valid until the next adoption.
Owned *owned_find(napi_env env, napi_value value, OwnedKind kind);

bool owned_export(napi_env env, napi_value exports);

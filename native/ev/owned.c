#include "owned.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "common/syscalls.h"

typedef struct {
  Owned *by_fd;
  size_t size;
} Table;

static Table *table_of(napi_env env) {
  void *table = NULL;
  napi_get_instance_data(env, &table);
  return table;
}

static void release(Owned *owned) {
  if (owned->release != NULL) owned->release(owned);
  else close(owned->fd);
  *owned = (Owned){0};
}

static bool make_room(Table *table, size_t fd) {
  if (fd < table->size) return true;
  size_t size = fd + 64;
  Owned *grown = realloc(table->by_fd, size * sizeof *grown);
  if (grown == NULL) return false;
  memset(grown + table->size, 0, (size - table->size) * sizeof *grown);
  *table = (Table){grown, size};
  return true;
}

napi_value owned_adopt(napi_env env, Owned owned, const char *call) {
  if (owned.fd < 0) return js_throw_errno(env, errno, call);
  Table *table = table_of(env);
  if (!make_room(table, owned.fd)) {
    release(&owned);
    return js_throw_errno(env, ENOMEM, call);
  }
  table->by_fd[owned.fd] = owned;
  return js_number(env, owned.fd);
}

static OwnedKind kind_of(const Table *table, int fd) {
  return fd >= 0 && (size_t)fd < table->size ? table->by_fd[fd].kind : OWNED_NOTHING;
}

bool owned_is(napi_env env, int fd, OwnedKind kind) { return kind_of(table_of(env), fd) == kind; }

static Owned *find_any(napi_env env, napi_value value) {
  int fd;
  if (!js_to_int(env, value, &fd)) return NULL;
  Table *table = table_of(env);
  if (kind_of(table, fd) != OWNED_NOTHING) return &table->by_fd[fd];
  js_throw(env, "EBADF", "The descriptor does not belong to a loop of this thread.");
  return NULL;
}

Owned *owned_find(napi_env env, napi_value value, OwnedKind kind) {
  Owned *owned = find_any(env, value);
  if (owned == NULL || owned->kind == kind) return owned;
  js_throw(env, "EBADF", "The descriptor is of another kind.");
  return NULL;
}

static napi_value close_owned(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Owned *owned = find_any(env, args[0]);
  if (owned != NULL) release(owned);
  return NULL;
}

static void release_all(napi_env env, void *data, void *hint) {
  (void)env, (void)hint;
  Table *table = data;
  for (size_t fd = 0; fd < table->size; fd++) {
    if (table->by_fd[fd].kind != OWNED_NOTHING) release(&table->by_fd[fd]);
  }
  free(table->by_fd);
  free(table);
}

bool owned_export(napi_env env, napi_value exports) {
  Table *table = calloc(1, sizeof *table);
  if (table == NULL) {
    js_throw_errno(env, ENOMEM, "calloc");
    return false;
  }
  napi_set_instance_data(env, table, release_all, NULL);
  js_export(env, exports, &(JsFunction){"close", close_owned}, 1);
  return true;
}

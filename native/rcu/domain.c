#include "domain.h"

#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "exports.h"
#include "grace.h"
#include "readers.h"
#include "signals.h"
#include "slots.h"

static const napi_type_tag READER_TAG = {0x6f1c3b0e9a7d4c21, 0xb54e02d7c8a1f396};

static void close_reader(Mapping *mapping) {
  Reader *reader = (Reader *)mapping;
  if (reader->fd < 0) return;
  signals_forget(reader);
  readers_remove(reader);
  close(reader->fd);
  reader->fd = -1;
  mapping_blank(mapping);
}

// Takes over `fd`. NULL sets errno.
static Reader *map_reader(int fd, int thread_id) {
  int access = PROT_READ | PROT_WRITE;
  Reader *reader = malloc(sizeof *reader);
  ReaderMemory *memory = mmap(NULL, sizeof *memory, access, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (reader == NULL || memory == MAP_FAILED ||
      mmap(&memory->domain, sizeof(Domain), access, MAP_SHARED | MAP_FIXED, fd, 0) == MAP_FAILED) {
    if (memory != MAP_FAILED) munmap(memory, sizeof *memory);
    free(reader);
    close(fd);
    errno = ENOMEM;
    return NULL;
  }
  madvise(memory, getpagesize(), MADV_WIPEONFORK);
  *reader = (Reader){
      .mapping = {.base = (char *)memory, .size = sizeof *memory, .close = close_reader},
      .memory = memory,
      .domain = &memory->domain,
      .fd = fd,
      .thread_id = thread_id,
      .own.fd = -1,
      .heir.fd = -1,
  };
  return reader;
}

static napi_value start_reader(napi_env env, Reader *reader) {
  napi_value memory = mapping_expose(env, &reader->mapping, 0, &READER_TAG);
  if (memory == NULL) return NULL;
  int error = readers_add(reader);
  if (error == 0 && reader->domain->fence == FENCE_BY_SIGNAL) error = signals_listen(reader);
  if (error != 0) {
    close_reader(&reader->mapping);
    return js_throw_errno(env, error, error == ENOMEM ? "mmap" : "sigaction");
  }
  napi_value result = js_object(env);
  js_set(env, result, "memory", memory);
  js_set(env, result, "fd", js_number(env, reader->fd));
  js_set(env, result, "readersFence", js_bool(env, reader->domain->fence == FENCE_BY_READERS));
  return result;
}

static napi_value create_domain(napi_env env, napi_callback_info info) {
  JS_ARGS(3);
  int thread_id, fence, signo;
  if (!js_to_int(env, args[0], &thread_id) || !js_to_int(env, args[1], &fence) || !js_to_int(env, args[2], &signo)) {
    return NULL;
  }
  int fd = region_create(REGION_DOMAIN, sizeof(Domain));
  if (fd < 0) return js_throw_errno(env, -fd, "memfd_create");
  Reader *reader = map_reader(fd, thread_id);
  if (reader == NULL) return js_throw_errno(env, errno, "mmap");
  bool has_membarrier = fence != FENCE_BY_READERS && grace_enable_membarrier();
  Domain *domain = reader->domain;
  domain->fence = fence == FENCE_BY_SIGNAL ? fence : has_membarrier ? FENCE_BY_MEMBARRIER : FENCE_BY_READERS;
  domain->signal = signo;
  domain->epoch = domain->fenced = domain->ended = 1;
  return start_reader(env, reader);
}

static napi_value attach_domain(napi_env env, napi_callback_info info) {
  JS_ARGS(3);
  int thread_id, fd;
  double token;
  if (!js_to_int(env, args[0], &thread_id) || !js_to_int(env, args[1], &fd) || !js_to_double(env, args[2], &token)) {
    return NULL;
  }
  fd = region_attach(REGION_DOMAIN, sizeof(Domain), fd, token);
  if (fd < 0) return js_throw_errno(env, -fd, "fcntl");
  Reader *reader = map_reader(fd, thread_id);
  return reader == NULL ? js_throw_errno(env, errno, "mmap") : start_reader(env, reader);
}

static Reader *open_reader_of(napi_env env, napi_value value) {
  Reader *reader = mapping_of(env, value, &READER_TAG);
  if (reader == NULL || reader->fd >= 0) return reader;
  js_throw_errno(env, EBADF, "rcu");
  return NULL;
}

#define READER_ARGS(count)                       \
  JS_ARGS(count);                                \
  Reader *reader = open_reader_of(env, args[0]); \
  if (reader == NULL) return NULL

static napi_value close_domain(napi_env env, napi_callback_info info) {
  READER_ARGS(1);
  close_reader(&reader->mapping);
  return NULL;
}

static napi_value outcome_of_claim(napi_env env, int error) {
  return error == 0 || error == EUSERS ? js_bool(env, error == 0) : js_throw_errno(env, error, "open");
}

static napi_value claim_slot(napi_env env, napi_callback_info info) {
  READER_ARGS(1);
  return outcome_of_claim(env, reader_register(reader));
}

static napi_value release_slot(napi_env env, napi_callback_info info) {
  READER_ARGS(1);
  reader_unregister(reader);
  return NULL;
}

static napi_value start_period(napi_env env, napi_callback_info info) {
  READER_ARGS(1);
  return js_number(env, add_to(&reader->domain->epoch, 1));
}

static napi_value advance(napi_env env, napi_callback_info info) {
  READER_ARGS(2);
  double epoch;
  if (!js_to_double(env, args[1], &epoch)) return NULL;
  int error = grace_advance(reader, epoch);
  return error == 0 ? js_number(env, reader->domain->ended) : js_throw_errno(env, error, "membarrier");
}

static napi_value stalled_readers(napi_env env, napi_callback_info info) {
  READER_ARGS(2);
  double epoch;
  if (!js_to_double(env, args[1], &epoch)) return NULL;
  napi_value list = js_array(env);
  for (Slot *slot = reader->domain->slots, *end = slots_end(reader->domain); slot < end; slot++) {
    if (!grace_is_held_up_by(reader, slot, epoch)) continue;
    napi_value entry = js_object(env);
    js_set(env, entry, "pid", js_number(env, slot->pid));
    js_set(env, entry, "threadId", js_number(env, slot->thread_id));
    js_push(env, list, entry);
  }
  return list;
}

static napi_value before_fork(napi_env env, napi_callback_info info) {
  (void)info;
  return outcome_of_claim(env, readers_before_fork());
}

static napi_value after_fork(napi_env env, napi_callback_info info) {
  (void)env;
  (void)info;
  readers_after_fork();
  return NULL;
}

static napi_value resume_in_child(napi_env env, napi_callback_info info) {
  READER_ARGS(1);
  return js_bool(env, reader_resume_in_child(reader));
}

void domain_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"createDomain", create_domain},
      {"attachDomain", attach_domain},
      {"closeDomain", close_domain},
      {"claimSlot", claim_slot},
      {"releaseSlot", release_slot},
      {"startPeriod", start_period},
      {"advance", advance},
      {"stalledReaders", stalled_readers},
      {"beforeFork", before_fork},
      {"afterFork", after_fork},
      {"resumeInChild", resume_in_child},
  };
  js_export(env, exports, functions, COUNT_OF(functions));
}

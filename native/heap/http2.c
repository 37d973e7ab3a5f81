// nghttp2 accepts streams after a GOAWAY only if that was queued as a shutdown notice. But Node 22 and later take a
// GOAWAY that they have not queued themselves for a protocol error. So Node queues it, and it is then marked as a
// notice.
#include "http2.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "wraps.h"

// The public struct nghttp2_mem, and the start of nghttp2_goaway. Node does not come with their header.
typedef struct {
  void *owner;
  void *(*malloc)(size_t size, void *owner);
  void (*free)(void *block, void *owner);
  void *(*calloc)(size_t count, size_t size, void *owner);
  void *(*realloc)(void *block, size_t size, void *owner);
} Allocator;
typedef struct {
  size_t length;
  int32_t stream;
  uint8_t type, flags, reserved, padding;
  int32_t last_stream;
  uint32_t error;
} Goaway;
enum { GOAWAY = 7, LARGEST_ITEM = 1024 };

int nghttp2_session_callbacks_new(void **callbacks) FROM_NODE;
void nghttp2_session_callbacks_del(void *callbacks) FROM_NODE;
int nghttp2_session_server_new3(void **session, const void *callbacks, void *owner, const void *options,
                                Allocator *allocator) FROM_NODE;
void nghttp2_session_del(void *session) FROM_NODE;
int nghttp2_submit_shutdown_notice(void *session) FROM_NODE;
int nghttp2_submit_goaway(void *session, uint8_t flags, int32_t last_stream, uint32_t error, const uint8_t *data,
                          size_t length) FROM_NODE;

typedef struct {
  // In words of a session. Node names the wrap as the owner both of the session and of its allocator.
  int words, owner, allocator_owner, last_queued;
  // The byte of a queued item that tells a notice from another GOAWAY, and its value in each.
  int mark;
  uint8_t plain, notice;
} Layout;

static Layout layout;
static atomic_bool calibrated;

typedef struct {
  uint8_t *start;
  size_t size;
} Block;

// The probe's allocator notes the latest block in its owner. Blocks are zeroed, so that they can be compared.
static void *probe_calloc(size_t count, size_t size, void *latest) {
  return (*(Block *)latest = (Block){calloc(count, size), count * size}).start;
}
static void *probe_malloc(size_t size, void *latest) { return probe_calloc(1, size, latest); }
static void *probe_realloc(void *block, size_t size, void *latest) { return (void)latest, realloc(block, size); }
static void probe_free(void *block, void *latest) { (void)latest, free(block); }

static bool is_first_goaway(const void *item, size_t size) {
  const Goaway *frame = item;
  return size >= sizeof *frame && is_readable_pointer(item, size) && frame->type == GOAWAY && frame->stream == 0 &&
         frame->last_stream == INT32_MAX && frame->error == 0;
}

// Queues a notice, and then a GOAWAY with the same content. Their items have to differ in exactly one byte.
static bool find_mark(void *session, const Block *latest, Layout *found) {
  uint8_t notice[LARGEST_ITEM];
  if (nghttp2_submit_shutdown_notice(session) != 0 || latest->size > sizeof notice) return false;
  size_t size = latest->size;
  if (!is_first_goaway(latest->start, size)) return false;
  memcpy(notice, latest->start, size);
  if (nghttp2_submit_goaway(session, 0, INT32_MAX, 0, NULL, 0) != 0 || latest->size != size) return false;
  Matches matches = {0};
  for (size_t at = 0; at < size; at++) {
    if (latest->start[at] != notice[at]) note_match(&matches, (int)at);
  }
  found->mark = only_match(matches);
  found->plain = latest->start[found->mark];
  found->notice = notice[found->mark];
  found->last_queued = word_holding(session, found->words, (Tagged)latest->start);
  return found->mark >= (int)sizeof(Goaway) && found->last_queued != 0;
}

static bool calibrate(void) {
  if (calibrated) return true;
  if (!nghttp2_session_callbacks_new || !nghttp2_session_callbacks_del || !nghttp2_session_server_new3 ||
      !nghttp2_session_del || !nghttp2_submit_shutdown_notice || !nghttp2_submit_goaway) {
    return false;
  }
  void *callbacks, *session;
  Layout found = {0};
  Block latest = {0};
  Allocator allocator = {&latest, probe_malloc, probe_free, probe_calloc, probe_realloc};
  if (nghttp2_session_callbacks_new(&callbacks) != 0) return false;
  int error = nghttp2_session_server_new3(&session, callbacks, &found, NULL, &allocator);
  nghttp2_session_callbacks_del(callbacks);
  if (error != 0) return false;
  found.words = allocated_words(session);
  found.owner = word_holding(session, found.words, (Tagged)&found);
  found.allocator_owner = word_holding(session, found.words, (Tagged)&latest);
  bool complete = found.owner != 0 && found.allocator_owner != 0 && find_mark(session, &latest, &found);
  nghttp2_session_del(session);
  if (!complete) return false;
  layout = found;
  return calibrated = true;
}

// NULL unless the wrap leads to exactly one session that names it as its owner. Padding can hold a copy of the pointer.
static void **session_of_wrap(Wrap *wrap) {
  void ***words = (void ***)wrap, **found = NULL;
  for (int i = sizeof *wrap / sizeof *words, end = object_words(wrap); i < end; i++) {
    void **session = words[i];
    if (!is_readable_pointer(session, layout.words * sizeof *session)) continue;
    if (session[layout.owner] != wrap || session[layout.allocator_owner] != wrap) continue;
    if (found != NULL && found != session) return NULL;
    found = session;
  }
  return found;
}

static void **session_of(napi_env env, napi_value handle) {
  Wrap *wrap = handles_hold_tagged_values(env) ? wrap_of(handle) : NULL;
  // The wrap is known to be one before malloc is asked for its size.
  void **session = wrap != NULL && calibrate() && wraps_calibrate(wrap) ? session_of_wrap(wrap) : NULL;
  if (session == NULL) unknown_runtime(env, "the nghttp2 session of an HTTP/2 connection was not found");
  return session;
}

static napi_value check_http2_session(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  session_of(env, args[0]);
  return NULL;
}

static napi_value mark_shutdown_notice(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  void **session = session_of(env, args[0]);
  if (session == NULL) return NULL;
  // The second check: the session's queue ends with the frame that Node was asked for.
  uint8_t *item = session[layout.last_queued];
  bool is_queued = is_first_goaway(item, layout.mark + 1) && item[layout.mark] == layout.plain;
  if (is_queued) item[layout.mark] = layout.notice;
  return js_bool(env, is_queued);
}

void http2_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"checkHttp2Session", check_http2_session},
      {"markShutdownNotice", mark_shutdown_notice},
  };
  js_export(env, exports, functions, COUNT_OF(functions));
}

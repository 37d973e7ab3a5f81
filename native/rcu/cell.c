// The versions of a cell, in one sparse file. A version is named by its first page. Pages are handed out in
// order and never reused, and `current` only rises. So writers need no lock, and one hole punched below a version
// frees everything older, whoever has it mapped, along with whatever a killed writer left there.
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "common/syscalls.h"
#include "exports.h"
#include "mapping.h"
#include "region.h"

// A version starts with its length. Writes are cut up because each holds the file's lock against other writers.
enum { VERSION_HEADER = 64, WRITE_CHUNK = 1 << 20 };
// Far beyond any use, and low enough that no size of page overflows an offset.
static const double LAST_PAGE = 1ULL << 46;

// src/rcu/cell/versions.ts reads this as an array of doubles.
typedef struct {
  RegionHeader header;
  _Atomic double current;
  // Versions before this one are gone.
  _Atomic double oldest;
  _Atomic double pages_used;
} CellHeader;

typedef struct {
  Mapping mapping;
  CellHeader *shared;
  // -1 once closed.
  int fd;
} Cell;

static const napi_type_tag CELL_TAG = {0x1d8e5a42f07b4e63, 0x9c27b6e1034fd8a5};
static const napi_type_tag VERSION_TAG = {0xe3a9074c5b1f4d8e, 0x82d64f9ab7c0153b};

static off_t page_size(void) { return getpagesize(); }

static void close_file(Mapping *mapping) {
  Cell *cell = (Cell *)mapping;
  if (cell->fd < 0) return;
  close(cell->fd);
  cell->fd = -1;
  mapping_blank(mapping);
}

// Maps `size` bytes for a new structure that starts with a Mapping. NULL has thrown.
static void *map_file(napi_env env, size_t structure, size_t size, int flags, int fd, off_t offset) {
  Mapping *mapping = malloc(structure);
  char *base = mapping == NULL ? MAP_FAILED : mmap(NULL, size, PROT_READ | PROT_WRITE, flags, fd, offset);
  if (base == MAP_FAILED) {
    js_throw_errno(env, errno, "mmap");
    free(mapping);
    return NULL;
  }
  *mapping = (Mapping){.base = base, .size = size};
  return mapping;
}

static napi_value open_cell(napi_env env, int fd, const char *call) {
  if (fd < 0) return js_throw_errno(env, -fd, call);
  Cell *cell = map_file(env, sizeof *cell, page_size(), MAP_SHARED, fd, 0);
  if (cell == NULL) {
    close(fd);
    return NULL;
  }
  cell->mapping.close = close_file;
  cell->shared = (CellHeader *)cell->mapping.base;
  cell->fd = fd;
  napi_value memory = mapping_expose(env, &cell->mapping, 0, &CELL_TAG);
  if (memory == NULL) return NULL;
  napi_value result = js_object(env);
  js_set(env, result, "memory", memory);
  js_set(env, result, "fd", js_number(env, fd));
  return result;
}

static napi_value create_cell(napi_env env, napi_callback_info info) {
  (void)info;
  return open_cell(env, region_create(REGION_CELL, page_size()), "memfd_create");
}

static napi_value attach_cell(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  int fd;
  double token;
  if (!js_to_int(env, args[0], &fd) || !js_to_double(env, args[1], &token)) return NULL;
  return open_cell(env, region_attach(REGION_CELL, page_size(), fd, token), "fcntl");
}

static napi_value close_cell(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Mapping *cell = mapping_of(env, args[0], &CELL_TAG);
  if (cell != NULL) close_file(cell);
  return NULL;
}

// -1 for what is not the number of a version.
static off_t offset_of(double version) {
  return version >= 1 && version < LAST_PAGE ? (off_t)version * page_size() : -1;
}

static int write_all(int fd, const char *bytes, size_t length, off_t offset) {
  for (size_t done = 0; done < length;) {
    ssize_t count = pwrite(fd, bytes + done, length - done < WRITE_CHUNK ? length - done : WRITE_CHUNK, offset + done);
    if (count < 0 && errno != EINTR) return errno;
    if (count > 0) done += count;
  }
  return 0;
}

static int punch(int fd, off_t offset, off_t length) {
  while (length > 0 && fallocate(fd, FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE, offset, length) != 0) {
    if (errno != EINTR) return errno;
  }
  return 0;
}

// write(2) and not a mapping, so that a lack of memory is an error and not SIGBUS.
static napi_value publish(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  Cell *cell = mapping_of(env, args[0], &CELL_TAG);
  void *bytes;
  size_t length;
  if (cell == NULL || !js_to_typed_array(env, args[1], napi_uint8_array, &bytes, &length)) return NULL;
  off_t pages = (VERSION_HEADER + length + page_size() - 1) / page_size();
  double version = 1 + add_to(&cell->shared->pages_used, pages) - pages;
  off_t offset = offset_of(version);
  if (offset < 0) return js_throw_errno(env, EFBIG, "write");
  uint64_t header[VERSION_HEADER / sizeof(uint64_t)] = {length};
  int error = write_all(cell->fd, (const char *)header, sizeof header, offset);
  if (error == 0) error = write_all(cell->fd, bytes, length, offset + VERSION_HEADER);
  if (error != 0) {
    punch(cell->fd, offset, pages * page_size());
    return js_throw_errno(env, error, "write");
  }
  // If a writer that began later has finished first, this version counts as published just before that one.
  return js_number(env, raise_to(&cell->shared->current, version));
}

static Cell *cell_and_version(napi_env env, napi_callback_info info, double *version) {
  JS_ARGS(2);
  Cell *cell = mapping_of(env, args[0], &CELL_TAG);
  if (cell == NULL || !js_to_double(env, args[1], version)) return NULL;
  if (offset_of(*version) >= 0 && *version <= cell->shared->current) return cell;
  js_throw_errno(env, EINVAL, "rcu");
  return NULL;
}

static napi_value free_before(napi_env env, napi_callback_info info) {
  double version;
  Cell *cell = cell_and_version(env, info, &version);
  if (cell == NULL) return NULL;
  raise_to(&cell->shared->oldest, version);
  int error = punch(cell->fd, page_size(), offset_of(version) - page_size());
  return error == 0 ? NULL : js_throw_errno(env, error, "fallocate");
}

static napi_value map_version(napi_env env, napi_callback_info info) {
  double version;
  Cell *cell = cell_and_version(env, info, &version);
  if (cell == NULL) return NULL;
  off_t offset = offset_of(version);
  uint64_t length = 0;
  struct stat status;
  if (pread(cell->fd, &length, sizeof length, offset) < 0 || sys_fstat(cell->fd, &status) != 0) {
    return js_throw_errno(env, errno, "read");
  }
  off_t room = status.st_size - offset - VERSION_HEADER;
  if (room < 0 || length > (uint64_t)room) return js_throw_errno(env, EINVAL, "mmap");
  // JavaScript has no read-only arrays. In a private mapping a stray write neither faults nor reaches other readers.
  int flags = MAP_PRIVATE | MAP_NORESERVE;
  Mapping *mapping = map_file(env, sizeof *mapping, VERSION_HEADER + length, flags, cell->fd, offset);
  return mapping == NULL ? NULL : mapping_expose(env, mapping, VERSION_HEADER, &VERSION_TAG);
}

// Not unmapped: a view may have been kept, or handed to the thread pool.
static napi_value blank_version(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  Mapping *mapping = mapping_of(env, args[0], &VERSION_TAG);
  if (mapping != NULL) mapping_blank(mapping);
  return NULL;
}

void cell_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {
      {"createCell", create_cell}, {"attachCell", attach_cell}, {"closeCell", close_cell},       {"publish", publish},
      {"freeBefore", free_before}, {"mapVersion", map_version}, {"blankVersion", blank_version},
  };
  js_export(env, exports, functions, COUNT_OF(functions));
}

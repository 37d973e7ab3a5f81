#include "flags.h"

#include <link.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "v8/v8-api.h"

void v8_set_flags(const char *flags) V8_FUNCTION("_ZN2v82V818SetFlagsFromStringEPKc");
uint32_t v8_cache_tag(void) V8_FUNCTION("_ZN2v814ScriptCompiler20CachedDataVersionTagEv");

typedef struct {
  const char *name;
  enum { BOOL, INT } type;
  int by_default;
  // The major versions of Node that are known to have it, if not all do. V8 complains aloud of an unknown flag.
  uint32_t first_node, last_node;
  uint8_t *address;
} Flag;

static Flag flags[FLAG_COUNT] = {
    [COMPACT_ON_EVERY_FULL_GC] = {"compact-on-every-full-gc", BOOL, .by_default = false},
    [ALLOCATION_SITE_PRETENURING] = {"allocation-site-pretenuring", BOOL, .by_default = true},
    [DETECT_INEFFECTIVE_GCS] = {"detect-ineffective-gcs-near-heap-limit", BOOL, .by_default = true},
    [EXPOSE_GC] = {"expose-gc", BOOL, .by_default = false},
    [FLUSH_BYTECODE] = {"flush-bytecode", BOOL, .by_default = true},
    [HEAP_GROWING_PERCENT] = {"heap-growing-percent", INT, .by_default = 0},
    [MEMORY_REDUCER_GC_COUNT] = {"memory-reducer-gc-count", INT, .by_default = 2, .first_node = 22, .last_node = 26},
    [PARALLEL_SCAVENGE] = {"parallel-scavenge", BOOL, .by_default = true},
    [SEMI_SPACE_GROWTH_FACTOR] = {"semi-space-growth-factor", INT, .by_default = 2},
};

// Bytes. All of V8's flags are in one struct, which is smaller.
enum { NEARBY = 8192 };

typedef struct {
  uintptr_t start, end;
} Range;

static int value_at(const Flag *flag, const uint8_t *address) {
  int value = *address;
  if (flag->type == INT) memcpy(&value, address, sizeof value);
  return value;
}

static void store(const Flag *flag, int value) {
  if (flag->type == INT) *(int *)flag->address = value;
  if (flag->type == BOOL) *flag->address = (uint8_t)value;
}

static void set_through_v8(const Flag *flag, int value) {
  char text[80];
  if (flag->type == INT) snprintf(text, sizeof text, "--%s=%d", flag->name, value);
  if (flag->type == BOOL) snprintf(text, sizeof text, "--%s%s", value ? "" : "no-", flag->name);
  v8_set_flags(text);
}

// The initialised variables of the executable or library that holds V8.
static int find_v8_data(struct dl_phdr_info *info, size_t size, void *out) {
  (void)size;
  bool holds_v8 = false;
  Range data = {0};
  uintptr_t read_only_end = 0;
  for (const ElfW(Phdr) *header = info->dlpi_phdr; header < info->dlpi_phdr + info->dlpi_phnum; header++) {
    uintptr_t start = info->dlpi_addr + header->p_vaddr;
    if (header->p_type == PT_GNU_RELRO) read_only_end = start + header->p_memsz;
    if (header->p_type != PT_LOAD) continue;
    if ((uintptr_t)v8_set_flags - start < header->p_memsz) holds_v8 = true;
    if (header->p_flags & PF_W) data = (Range){start, start + header->p_filesz};
  }
  if (data.start < read_only_end && read_only_end < data.end) data.start = read_only_end;
  if (holds_v8) *(Range *)out = data;
  return holds_v8;
}

// Looks for the only variable that follows the flag to another value and back. `copies` has room for `range` thrice.
static void find_flag(Flag *flag, Range range, uint8_t *copies) {
  size_t size = range.end - range.start, step = flag->type == INT ? sizeof(int) : 1;
  uint8_t *live = (uint8_t *)range.start, *at_first = copies, *when_low = copies + size, *when_high = copies + 2 * size;
  int low = flag->type == INT ? 1 : 0, high = low + 1;
  memcpy(at_first, live, size);
  set_through_v8(flag, low);
  memcpy(when_low, live, size);
  set_through_v8(flag, high);
  memcpy(when_high, live, size);
  set_through_v8(flag, low);
  Matches matches = {0};
  for (size_t at = -range.start % step; at + step <= size; at += step) {
    if (value_at(flag, when_high + at) == high && value_at(flag, when_low + at) == low &&
        value_at(flag, live + at) == low) {
      note_match(&matches, (int)at + 1);
    }
  }
  int place = only_match(matches);
  if (place != 0) flag->address = live + place - 1;
  set_through_v8(flag, place != 0 ? value_at(flag, at_first + place - 1) : flag->by_default);
}

static void find_all(uint32_t node) {
  Range range = {0};
  if (!v8_set_flags || !v8_cache_tag || !dl_iterate_phdr(find_v8_data, &range)) return;
  // Not malloc, which would raise its threshold for mapping a block once this one is freed.
  size_t size = 3 * (range.end - range.start);
  uint8_t *copies = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (copies == MAP_FAILED) return;
  for (Flag *flag = flags; flag < flags + FLAG_COUNT; flag++) {
    if (flag->first_node != 0 && (node < flag->first_node || node > flag->last_node)) continue;
    find_flag(flag, range, copies);
    uintptr_t found = (uintptr_t)flag->address;
    if (found == 0) break;
    if (found - range.start > NEARBY) range.start = found - NEARBY;
    if (range.end - found > NEARBY) range.end = found + NEARBY;
  }
  munmap(copies, size);
  // V8 works the hash out when it is next needed, and keeps it until its own function changes a flag.
  v8_cache_tag();
}

bool flags_find(napi_env env) {
  static bool has_looked;
  const napi_node_version *version;
  if (!has_looked && napi_get_node_version(env, &version) == napi_ok) find_all(version->major);
  has_looked = true;
  return flags[FLAG_COUNT - 1].address != NULL;
}

bool flag_change(FlagId id, int value) {
  const Flag *flag = &flags[id];
  if (flag->address == NULL || value_at(flag, flag->address) != flag->by_default) return false;
  store(flag, value);
  return true;
}

void flag_reset(FlagId id) {
  if (flags[id].address != NULL) store(&flags[id], flags[id].by_default);
}

static bool to_flag(napi_env env, napi_value value, FlagId *id) {
  char name[64];
  if (!js_to_text(env, value, name, sizeof name)) return false;
  for (*id = 0; *id < FLAG_COUNT; ++*id) {
    if (strcmp(flags[*id].name, name) == 0) return true;
  }
  return js_throw(env, "ERR_INVALID_ARG_VALUE", "That flag of V8's is not among those that can be changed.");
}

static napi_value change_flag(napi_env env, napi_callback_info info) {
  JS_ARGS(2);
  FlagId id;
  int value;
  if (!to_flag(env, args[0], &id) || !js_to_int(env, args[1], &value)) return NULL;
  return js_bool(env, flags_find(env) && flag_change(id, value));
}

static napi_value reset_flag(napi_env env, napi_callback_info info) {
  JS_ARGS(1);
  FlagId id;
  if (to_flag(env, args[0], &id)) flag_reset(id);
  return NULL;
}

void flags_export(napi_env env, napi_value exports) {
  static const JsFunction functions[] = {{"changeFlag", change_flag}, {"resetFlag", reset_flag}};
  js_export(env, exports, functions, COUNT_OF(functions));
}

#include "memory.h"

#include <errno.h>
#include <node_api.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/failure.h"
#include "base/proc.h"

Vector mappings;

static bool contains(const MapsLine *line, const void *address) {
  return line->start <= (uintptr_t)address && (uintptr_t)address < line->end;
}

static bool is_foreign_code(const MapsLine *line) {
  if (!line->executable || line->inode == 0 || contains(line, contains)) return false;
  static const char *const runtimes[] = {"/libc.so",  "/libc-2.",  "/libpthread",   "/libstdc++",
                                         "/libgcc_s", "/libm.so",  "/libm-2.",      "/libdl.so",
                                         "/libdl-2.", "/librt.so", "/libatomic.so", "/ld-"};
  for (size_t i = 0; i < sizeof runtimes / sizeof *runtimes; i++) {
    if (text_mentions(line->name, runtimes[i])) return false;
  }
  return true;
}

// Its code is several mappings, one of them V8's copy of the built-in functions.
static void exempt_node(void) {
  const Mapping *known = memory_find((uintptr_t)napi_create_object);
  VECTOR_EACH (Mapping, mapping, mappings) {
    if (known != NULL && mapping->inode == known->inode) mapping->is_foreign_code = false;
  }
}

bool memory_survey(void) {
  Text text, next;
  if (!proc_read(&text, "/proc/self/maps")) return false;
  mappings.size = 0;
  while (parse_line(&text, &next)) {
    MapsLine line;
    if (!parse_maps_line(next, &line)) return refuse("/proc/self/maps has a line of an unknown form");
    Mapping mapping = {line.start,
                       line.end,
                       line.offset,
                       line.inode,
                       .is_anonymous = line.is_anonymous,
                       .is_private_data = line.readable && line.writable && !line.shared,
                       .is_foreign_code = is_foreign_code(&line),
                       .is_ring = text_starts_with(line.name, "anon_inode:[io_uring]")};
    if (!vector_append(&mappings, &mapping, sizeof mapping)) return false;
  }
  exempt_node();
  return true;
}

// The last mapping that starts at or below `address`.
static const Mapping *find_below(uintptr_t address) {
  const Mapping *first = (const Mapping *)mappings.data;
  size_t low = 0, high = VECTOR_COUNT(Mapping, mappings);
  while (low < high) {
    size_t middle = (low + high) / 2;
    if (first[middle].start <= address) low = middle + 1;
    else high = middle;
  }
  return low == 0 ? NULL : &first[low - 1];
}

const Mapping *memory_find(uintptr_t address) {
  const Mapping *below = find_below(address);
  return below != NULL && address < below->end ? below : NULL;
}

const Mapping *memory_last_mapping(void) { return (const Mapping *)(mappings.data + mappings.size) - 1; }

static char *reserve(void *hint, size_t size) {
  return mmap(hint, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
}

// The kernel hands out the top of the highest gap. In its legacy layout, which `setarch -L` selects, and on arm64
// `ulimit -s unlimited` too, it is the bottom of the lowest.
static bool find_direction(bool *is_top_down) {
  size_t page = (size_t)getpagesize();
  char *first = reserve(NULL, page), *second = reserve(NULL, page);
  bool found = (first != MAP_FAILED && second != MAP_FAILED) || fail("mmap");
  *is_top_down = second < first;
  if (first != MAP_FAILED) munmap(first, page);
  if (second != MAP_FAILED) munmap(second, page);
  return found;
}

// What the survey says is left of the gap in which the kernel has just placed a page.
static size_t rest_of_gap(uintptr_t taken, bool is_top_down) {
  const Mapping *below = find_below(taken);
  if (below == NULL || below == memory_last_mapping()) return 0;
  if (is_top_down) return taken - (below->end <= taken ? below->end : below->start);
  return below[1].start - taken - (size_t)getpagesize();
}

typedef struct {
  uintptr_t lowest, highest;
  bool is_top_down;
  bool (*task)(void);
} Filling;

static bool fill_next_gap(const Filling *filling, int gaps_left) {
  size_t page = (size_t)getpagesize(), filled = 0;
  char *taken = reserve(NULL, page);
  if (taken == MAP_FAILED) return fail("mmap");
  bool is_past = filling->is_top_down ? (uintptr_t)taken < filling->lowest : (uintptr_t)taken > filling->highest;
  // Our own tables may have grown into the gap since the survey: then take less.
  size_t size = is_past ? 0 : rest_of_gap((uintptr_t)taken, filling->is_top_down);
  for (; size > 0 && filled == 0; size = size / 2 / page * page) {
    char *wanted = filling->is_top_down ? taken - size : taken + page, *filler = reserve(wanted, size);
    if (filler == wanted) filled = size;
    else if (filler != MAP_FAILED) munmap(filler, size);
  }
  bool done = is_past         ? filling->task()
              : gaps_left > 0 ? fill_next_gap(filling, gaps_left - 1)
                              : refuse("the address space has too many gaps to map an io_uring at its old address");
  munmap(filling->is_top_down ? taken - filled : taken, filled + page);
  return done;
}

bool memory_with_gaps_filled(uintptr_t lowest, uintptr_t highest, bool (*task)(void)) {
  // Each takes a frame of the stack.
  enum { MOST_GAPS = 1 << 15 };
  Filling filling = {lowest, highest, .task = task};
  return find_direction(&filling.is_top_down) && fill_next_gap(&filling, MOST_GAPS);
}

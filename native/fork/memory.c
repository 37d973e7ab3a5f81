#include "memory.h"

#include <errno.h>
#include <node_api.h>
#include <string.h>
#include <sys/mman.h>

#include "base/failure.h"
#include "base/proc.h"

enum { PAGE = 4096 };

typedef struct {
  uintptr_t start, end;
} Range;

Vector mappings;
// V8's marked ranges, and all anonymous ranges at the time that those were read.
static Vector marked, layout;

static bool contains(const MapsLine *line, const void *address) {
  return line->start <= (uintptr_t)address && (uintptr_t)address < line->end;
}

static bool mentions(Text text, const char *word) { return parse_past(&text, word); }

static bool is_foreign_code(const MapsLine *line) {
  if (!line->executable || line->inode == 0 || contains(line, napi_create_object) || contains(line, contains))
    return false;
  static const char *const runtimes[] = {"/libc.so",  "/libc-2.", "/libpthread", "/libstdc++",
                                         "/libgcc_s", "/libm.so", "/ld-"};
  for (size_t i = 0; i < sizeof runtimes / sizeof *runtimes; i++) {
    if (mentions(line->name, runtimes[i])) return false;
  }
  return true;
}

static bool is_anonymous(const MapsLine *line) {
  return !line->shared && line->inode == 0 &&
         (line->name.at == line->name.end || text_starts_with(line->name, "[anon:"));
}

static bool read_mappings(void) {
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
                       .is_anonymous = is_anonymous(&line),
                       .is_private_data = line.readable && line.writable && !line.shared,
                       .is_foreign_code = is_foreign_code(&line),
                       .is_ring = text_starts_with(line.name, "anon_inode:[io_uring]")};
    if (!vector_append(&mappings, &mapping, sizeof mapping)) return false;
  }
  return true;
}

static bool layout_is_known(void) {
  const Range *known = (const Range *)layout.data;
  size_t index = 0, count = VECTOR_COUNT(Range, layout);
  VECTOR_EACH (Mapping, mapping, mappings) {
    if (!mapping->is_anonymous) continue;
    if (index == count || known[index].start != mapping->start || known[index].end != mapping->end) return false;
    index++;
  }
  return index == count;
}

// Other libraries mark memory too, and mean it. V8's is anonymous and either reserved with MAP_NORESERVE or placed
// at one of its random hints, which lie far below the kernel's own choices.
static bool is_marked_by_v8(const MapsLine *line, Text flags) {
  const uint64_t hint_limit = 1ULL << 46;
  return is_anonymous(line) && mentions(flags, " dc") && (mentions(flags, " nr") || line->start < hint_limit);
}

static bool note_marked(Range range) {
  Range *last = marked.size ? (Range *)(marked.data + marked.size) - 1 : NULL;
  if (last == NULL || last->end != range.start) return vector_append(&marked, &range, sizeof range);
  last->end = range.end;
  return true;
}

static bool read_marks(void) {
  Text text, next;
  layout.size = marked.size = 0;
  if (!proc_read(&text, "/proc/self/smaps")) return false;
  for (MapsLine line; parse_line(&text, &next);) {
    if (!parse_maps_line(next, &line) || !parse_past(&text, "\nVmFlags:") || !parse_line(&text, &next)) {
      return refuse("/proc/self/smaps has an entry of an unknown form");
    }
    if (is_marked_by_v8(&line, next) && !note_marked((Range){line.start, line.end})) return false;
  }
  VECTOR_EACH (Mapping, mapping, mappings) {
    if (mapping->is_anonymous && !vector_append(&layout, &(Range){mapping->start, mapping->end}, sizeof(Range)))
      return false;
  }
  return true;
}

bool memory_survey(void) {
  // Only smaps shows the marks, and reading it walks all page tables: skip it while the layout stays the same.
  return read_mappings() && (layout_is_known() || read_marks());
}

bool memory_let_child_inherit(void) {
  VECTOR_EACH (Range, range, marked) {
    if (madvise((void *)range->start, range->end - range->start, MADV_DOFORK) < 0) return fail("madvise");
  }
  return true;
}

void memory_restore_marks(void) {
  VECTOR_EACH (Range, range, marked) madvise((void *)range->start, range->end - range->start, MADV_DONTFORK);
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

bool memory_with_gaps_filled(uintptr_t floor, bool (*task)(void)) {
  int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
  // The kernel hands out the top of the highest gap.
  char *top = mmap(NULL, PAGE, PROT_NONE, flags, -1, 0), *bottom = top;
  if (top == MAP_FAILED) return fail("mmap");
  bool done;
  if ((uintptr_t)top < floor) {
    done = task();
  } else {
    // The survey says where the gap ends, unless our own tables have grown into it since: then take less.
    const Mapping *below = find_below((uintptr_t)top);
    size_t size = (uintptr_t)top - (below->end <= (uintptr_t)top ? below->end : below->start);
    for (; size > 0 && bottom == top; size = size / 2 / PAGE * PAGE) {
      char *filler = mmap(top - size, size, PROT_NONE, flags, -1, 0);
      if (filler == top - size) bottom = filler;
      else if (filler != MAP_FAILED) munmap(filler, size);
    }
    done = below == memory_last_mapping() ? refuse("the address space is laid out bottom-up")
                                          : memory_with_gaps_filled(floor, task);
  }
  munmap(bottom, (size_t)(top + PAGE - bottom));
  return done;
}

#include "memory.h"

#include <errno.h>
#include <node_api.h>
#include <string.h>
#include <sys/mman.h>

#include "base/failure.h"
#include "base/proc.h"

enum { PAGE = 4096 };

Vector mappings;

static bool contains(const MapsLine *line, const void *address) {
  return line->start <= (uintptr_t)address && (uintptr_t)address < line->end;
}

static bool is_foreign_code(const MapsLine *line) {
  if (!line->executable || line->inode == 0 || contains(line, napi_create_object) || contains(line, contains))
    return false;
  static const char *const runtimes[] = {"/libc.so",  "/libc-2.", "/libpthread", "/libstdc++",
                                         "/libgcc_s", "/libm.so", "/ld-"};
  for (size_t i = 0; i < sizeof runtimes / sizeof *runtimes; i++) {
    if (text_mentions(line->name, runtimes[i])) return false;
  }
  return true;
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

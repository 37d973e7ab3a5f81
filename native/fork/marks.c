#include "marks.h"

#include <sys/mman.h>

#include "base/failure.h"
#include "base/proc.h"
#include "memory.h"

enum { PAGE = 4096, HEAP_PAGE_ALIGNMENT = 256 << 10, SMALLEST_HEAP_PAGE = 64 << 10 };

typedef struct {
  uintptr_t start, end;
} Range;

// V8's marked ranges, now and as of the reading before; and all anonymous ranges at the time of the reading.
static Vector marked, marked_before, layout;
// A page that we mark as V8 marks a reservation, to see what smaps makes of that.
static char *probe;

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

static bool remember_layout(void) {
  VECTOR_EACH (Mapping, mapping, mappings) {
    Range range = {mapping->start, mapping->end};
    if (mapping->is_anonymous && !vector_append(&layout, &range, sizeof range)) return false;
  }
  return true;
}

static bool next_entry(Text *smaps, MapsLine *entry, Text *flags) {
  Text line;
  return parse_line(smaps, &line) && parse_maps_line(line, entry) && parse_past(smaps, "\nVmFlags:") &&
         parse_line(smaps, flags);
}

// Under strict overcommit the kernel ignores MAP_NORESERVE, and some sandboxes show no flags at all.
static bool examine_probe(Text smaps, bool *shows_reservations) {
  MapsLine entry;
  for (Text flags; next_entry(&smaps, &entry, &flags);) {
    if ((uintptr_t)probe >= entry.end) continue;
    *shows_reservations = text_mentions(flags, " nr");
    if (text_mentions(flags, " dc")) return true;
    break;
  }
  return refuse("/proc/self/smaps does not show which memory is hidden from children");
}

// Other libraries mark memory too, and mean it. But a child that lacks one page of V8's crashes, so whatever might be
// V8's is taken for it: a reservation, memory at one of its random hints, which lie far below the kernel's own
// choices, and a heap page whose hint was taken.
static bool might_be_of_v8(const MapsLine *entry, Text flags) {
  const uint64_t hint_limit = 1ULL << 46;
  return text_mentions(flags, " nr") || entry->start < hint_limit ||
         (entry->start % HEAP_PAGE_ALIGNMENT == 0 && entry->end - entry->start >= SMALLEST_HEAP_PAGE);
}

// V8 may have replaced part of a reservation by plain memory, to which we then put the mark back. Call in order.
static bool was_marked(const MapsLine *entry, size_t *cursor) {
  const Range *before = (const Range *)marked_before.data;
  size_t count = VECTOR_COUNT(Range, marked_before);
  while (*cursor < count && before[*cursor].end <= entry->start) ++*cursor;
  return *cursor < count && before[*cursor].start <= entry->start && entry->end <= before[*cursor].end;
}

static bool note_marked(Range range) {
  Range *last = marked.size ? (Range *)(marked.data + marked.size) - 1 : NULL;
  if (last == NULL || last->end != range.start) return vector_append(&marked, &range, sizeof range);
  last->end = range.end;
  return true;
}

static bool read_marks(void) {
  Text smaps, flags;
  bool shows_reservations = false;
  if (!proc_read(&smaps, "/proc/self/smaps") || !examine_probe(smaps, &shows_reservations)) return false;
  Vector spare = marked_before;
  marked_before = marked;
  marked = spare;
  marked.size = 0;
  size_t cursor = 0;
  for (MapsLine entry; next_entry(&smaps, &entry, &flags);) {
    if (!entry.is_anonymous || !text_mentions(flags, " dc")) continue;
    bool is_ours = !shows_reservations || might_be_of_v8(&entry, flags) || was_marked(&entry, &cursor);
    if (is_ours && !note_marked((Range){entry.start, entry.end})) return false;
  }
  return smaps.at == smaps.end || refuse("/proc/self/smaps has an entry of an unknown form");
}

bool marks_init(void) {
  if (probe != NULL) return true;
  char *page = mmap(NULL, PAGE, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (page == MAP_FAILED) return fail("mmap");
  if (madvise(page, PAGE, MADV_DONTFORK) == 0) probe = page;
  return probe != NULL || fail("madvise");
}

bool marks_find(void) {
  // Only smaps shows the marks, and reading it walks all page tables: skip it while the layout stays the same.
  if (layout_is_known()) return true;
  layout.size = 0;
  return read_marks() && remember_layout();
}

bool marks_lift(void) {
  VECTOR_EACH (Range, range, marked) {
    if (madvise((void *)range->start, range->end - range->start, MADV_DOFORK) < 0) return fail("madvise");
  }
  return true;
}

void marks_restore(void) {
  VECTOR_EACH (Range, range, marked) madvise((void *)range->start, range->end - range->start, MADV_DONTFORK);
}

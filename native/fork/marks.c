#include "marks.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/failure.h"
#include "base/proc.h"
#include "memory.h"

enum { HEAP_PAGE_ALIGNMENT = 256 << 10, SMALLEST_HEAP_PAGE = 64 << 10 };

typedef struct {
  uintptr_t start, end;
} Range;

// V8's random hints lie below this, and far below the kernel's own choices.
static const uintptr_t HINT_LIMIT = 1ULL << 46;

// V8's marked ranges, now and as of the reading before; and all anonymous ranges at the time of the reading.
static Vector marked, marked_before, layout;
// A page that we mark as V8 marks a reservation, to see what smaps makes of that.
static char *probe;
// gVisor honours the mark but does not show it. All anonymous memory is then lifted, and none is marked again, since
// a subprocess that lacked the wrong range would crash before its exec.
static bool marks_are_shown;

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

// VmFlags is the last line of each entry. In it, dc is MADV_DONTFORK and nr is MAP_NORESERVE.
static bool next_entry(Text *smaps, MapsLine *entry, Text *flags) {
  Text line;
  return parse_line(smaps, &line) && parse_maps_line(line, entry) && parse_past(smaps, "\nVmFlags:") &&
         parse_line(smaps, flags);
}

// Under strict overcommit the kernel ignores MAP_NORESERVE, and some sandboxes show no flags at all.
static void examine_probe(Text smaps, bool *shows_reservations) {
  MapsLine entry;
  marks_are_shown = false;
  for (Text flags; next_entry(&smaps, &entry, &flags);) {
    if ((uintptr_t)probe >= entry.end) continue;
    *shows_reservations = text_mentions(flags, " nr");
    marks_are_shown = text_mentions(flags, " dc");
    return;
  }
}

// Other libraries mark memory too, and mean it. But a child that lacks one page of V8's crashes, so whatever might be
// V8's is taken for it: a reservation, memory at one of its hints, and a heap page whose hint was taken.
static bool might_be_of_v8(const MapsLine *entry, Text flags) {
  return text_mentions(flags, " nr") || entry->start < HINT_LIMIT ||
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

static bool take_all_for_marked(void) {
  VECTOR_EACH (Mapping, mapping, mappings) {
    if (mapping->is_anonymous && !note_marked((Range){mapping->start, mapping->end})) return false;
  }
  return true;
}

static bool read_marks(void) {
  Text smaps = {"", NULL}, flags;
  bool shows_reservations = false;
  // A kernel without CONFIG_PROC_PAGE_MONITOR has no smaps.
  if (!proc_read(&smaps, "/proc/self/smaps")) {
    if (failure.error != ENOENT) return false;
    smaps.end = smaps.at;
  }
  examine_probe(smaps, &shows_reservations);
  Vector unused = marked_before;
  marked_before = marked;
  marked = unused;
  marked.size = 0;
  if (!marks_are_shown) return take_all_for_marked();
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
  char *page = mmap(NULL, (size_t)getpagesize(), PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (page == MAP_FAILED) return fail("mmap");
  if (madvise(page, (size_t)getpagesize(), MADV_DONTFORK) == 0) probe = page;
  return probe != NULL || fail("madvise");
}

bool marks_find(void) {
  // Only smaps shows the marks, and reading it walks all page tables: skip it while the layout stays the same.
  if (layout_is_known()) return true;
  layout.size = 0;
  return read_marks() && remember_layout();
}

// Our own tables may have grown since the survey, but only into gaps where the kernel places mappings.
static bool only_a_gap_between(const Range *lower, const Range *upper) {
  if (!marks_are_shown || upper->start >= HINT_LIMIT || (uintptr_t)probe < HINT_LIMIT) return false;
  const Mapping *below = memory_find(lower->end - 1);
  return below != NULL && below < memory_last_mapping() && below->end == lower->end && below[1].start == upper->start;
}

// A large heap is thousands of scattered ranges, and one call can span the gaps between them. It advises all that is
// mapped and then reports the gaps with ENOMEM. A real lack of memory is EAGAIN.
static bool advise_marked(int advice) {
  const Range *end = (const Range *)(marked.data + marked.size);
  int error = 0;
  for (const Range *first = (const Range *)marked.data, *last; first < end; first = last + 1) {
    for (last = first; last + 1 < end && only_a_gap_between(last, last + 1);) last++;
    if (madvise((void *)first->start, last->end - first->start, advice) == 0) continue;
    // Our own tables are among the ranges where marks are not shown, and may have moved since the survey.
    if (errno != ENOMEM || (last == first && marks_are_shown)) error = errno;
  }
  return error == 0 || (errno = error, false);
}

bool marks_lift(void) { return advise_marked(MADV_DOFORK) || fail("madvise"); }

void marks_restore(void) {
  if (marks_are_shown) advise_marked(MADV_DONTFORK);
}

// Only robust mutexes are listed anywhere. The others are found by their bytes, where a holder would have them:
//
// - in the static data of addons and their libraries, and in the objects that this points at;
// - for a thread that is in the middle of such code, on its stack and in what the stack and its registers point at.
//
// The search goes no further, because it is paid for in every child, and because the program's own data lies beyond:
// bytes that only look like a lock would be changed. A lock out of reach stays the old thread's, as after fork(2).
#include "owned_locks.h"

#include "common/readable.h"
#include "fork/memory.h"
#include "glibc_locks.h"
#include "libraries.h"
#include "waiting.h"

// In bytes: how much is searched behind a pointer, and how much of a library's data.
enum { OBJECT_SIZE = 512, MOST_DATA = 2 << 20 };

typedef struct {
  void *lock;
  pid_t heir;
} Find;

typedef struct {
  pid_t forker_was, forker_is;
  uintptr_t readable_page;  // the last that was found so
  bool failed;
} Search;

// Nothing is written until the search is over: in a new PID namespace, one thread's new id can be another's old one.
static Vector finds;

static uintptr_t least(uintptr_t a, uintptr_t b) { return a < b ? a : b; }

// The new id of the thread that had `old`, or 0.
static pid_t heir_of(const Search *search, pid_t old) {
  // The first process of a container has the id 1. A lock's other fields are 1 or 2 as well, so with such an owner it
  // cannot be told from a table of flags.
  if (old <= 2) return 0;
  if (old == search->forker_was) return search->forker_is;
  EACH_PARKED (thread) {
    if (thread->former_tid == old) return thread->tid;
  }
  return 0;
}

// A mapping may hold guard pages that /proc does not show, or be one that children do not inherit. process_vm_readv(2)
// would be safe too, but it pins what it reads, and the kernel copies a shared page before it lets it be pinned.
static uintptr_t end_of_readable(Search *search, uintptr_t start, uintptr_t end) {
  for (uintptr_t page = start - start % SMALLEST_PAGE; page < end; page += SMALLEST_PAGE) {
    if (page != search->readable_page && !is_readable((void *)page, 1)) return page < start ? start : page;
    search->readable_page = page;
  }
  return end;
}

static void search_range(Search *search, uintptr_t start, uintptr_t end) {
  for (uintptr_t at = start; at + GLIBC_LOCK_SIZE <= end; at += sizeof(void *)) {
    const pid_t *owner = glibc_lock_owner((void *)at);
    Find find = {(void *)at, owner == NULL ? 0 : heir_of(search, *owner)};
    const Mapping *home = find.heir == 0 ? NULL : memory_find(at);
    if (home != NULL && home->is_private_data && !vector_append(&finds, &find, sizeof find)) search->failed = true;
  }
}

static void follow(Search *search, const uintptr_t *words, size_t count) {
  for (size_t i = 0; i < count; i++) {
    uintptr_t object = words[i];
    const Mapping *home = object >= SMALLEST_PAGE && object % sizeof(void *) == 0 ? memory_find(object) : NULL;
    // Static data is searched as a whole, or holds no lock of an addon's.
    if (home == NULL || !home->is_private_data || home->inode != 0) continue;
    search_range(search, object, end_of_readable(search, object, least(home->end, object + OBJECT_SIZE)));
  }
}

static void search_and_follow(Search *search, uintptr_t start, uintptr_t end) {
  start += -start % sizeof(void *);
  if (start >= end) return;
  end = end_of_readable(search, start, end);
  search_range(search, start, end);
  follow(search, (const uintptr_t *)start, (end - start) / sizeof(uintptr_t));
}

// Leaves the libraries of others in the list, and says whether there are any.
static bool drop_runtime_libraries(void) {
  Library *kept = (Library *)libraries.data;
  VECTOR_EACH (Library, library, libraries) {
    const Mapping *code = memory_find(library->code);
    if (code != NULL && code->is_foreign_code) *kept++ = *library;
  }
  libraries.size = (size_t)((char *)kept - libraries.data);
  return libraries.size > 0;
}

static bool runs_foreign_code(const uintptr_t *stack, size_t count) {
  VECTOR_EACH (Library, library, libraries) {
    for (size_t i = 0; i < count; i++) {
      if (library->code <= stack[i] && stack[i] < library->code_end) return true;
    }
  }
  return false;
}

static void search_parked(Search *search, const Thread *thread) {
  size_t count, register_count;
  const uintptr_t *stack = thread_stack(thread, &count);
  // Node's own threads hold nothing while they wait for work, and they are the common case.
  if (!call_waits_for_mutex(&thread->call) && !runs_foreign_code(stack, count)) return;
  search_and_follow(search, (uintptr_t)stack, (uintptr_t)(stack + count));
  const uintptr_t *registers = cpu_registers(thread->context, &register_count);
  follow(search, registers, register_count);
}

// An addon may have called the JavaScript that forks. The frames in between have saved its registers on the stack.
static void search_own_stack(Search *search) {
  const uintptr_t *stack = __builtin_frame_address(0);
  const Mapping *home = memory_find((uintptr_t)stack);
  if (home != NULL && runs_foreign_code(stack, (home->end - (uintptr_t)stack) / sizeof *stack)) {
    search_and_follow(search, (uintptr_t)stack, home->end);
  }
}

static void hand_over_robust(struct robust_list_head *head, pid_t tid) {
  if (head == NULL) return;
  struct robust_list *previous = &head->list;
  for (int i = 0; i < ROBUST_LIST_LIMIT; i++) {
    // The lowest bit marks a priority-inheriting mutex.
    struct robust_list *entry = (struct robust_list *)((uintptr_t)previous->next & ~(uintptr_t)1);
    if (entry == &head->list) return;
    const Mapping *home = memory_find((uintptr_t)entry);
    if (home == NULL || !home->is_private_data) {
      // A mutex in shared memory stays the parent's, and so does its link to the rest of the list.
      previous->next = &head->list;
      return;
    }
    glibc_set_robust_owner((char *)entry + head->futex_offset, tid);
    previous = entry;
  }
}

bool hand_over_locks(const Thread *forker) {
  Search search = {.forker_was = forker->tid, .forker_is = getpid()};
  finds.size = 0;
  if (drop_runtime_libraries()) search_own_stack(&search);
  VECTOR_EACH (Library, library, libraries) {
    search_and_follow(&search, library->data, least(library->data_end, library->data + MOST_DATA));
  }
  EACH_PARKED (thread) search_parked(&search, thread);
  VECTOR_EACH (Find, find, finds) glibc_set_owner(find->lock, find->heir);
  hand_over_robust(forker->libc.robust_list, search.forker_is);
  EACH_PARKED (thread) hand_over_robust(thread->libc.robust_list, thread->tid);
  return !search.failed;
}

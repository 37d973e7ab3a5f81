#include "glibc_arenas.h"

#include <fcntl.h>
#include <gnu/libc-version.h>
#include <linux/futex.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "common/readable.h"

// The minor versions of glibc 2 that have the structs below.
enum { FIRST_GLIBC = 28, LAST_GLIBC = 41 };

// A heap is aligned to its largest size. An arena lies in its first heap, after a header of one of these sizes.
enum { HEAP_SIZE = 64 << 20, SHORT_HEADER = 32, LONG_HEADER = 48 };

// Bytes that malloc uses at the start of a free chunk, and the flags in its size.
enum { CHUNK_HEADER = 48, SIZE_FLAGS = 7 };

enum { MOST_ARENAS = 4096 };

// The start of malloc_state.
typedef struct Arena {
  atomic_int lock;
  int flags, has_fast_chunks;
  void *fast_bins[10];
  // The free chunk at the end. Its second word is its size.
  size_t *top;
  void *last_remainder, *bins[254];
  unsigned bin_map[4];
  // All arenas form a ring, which none ever leaves.
  struct Arena *_Atomic next;
} Arena;

// The start of heap_info.
typedef struct {
  Arena *arena;
  void *previous;
  size_t size;
} Heap;

static const Heap *heap_of(const void *address) { return (const Heap *)((uintptr_t)address & -(uintptr_t)HEAP_SIZE); }

static bool follows_header(uintptr_t arena, uintptr_t heap) {
  return heap % HEAP_SIZE == 0 && (arena - heap == SHORT_HEADER || arena - heap == LONG_HEADER);
}

// False for the main arena, which is a variable of glibc's.
static bool has_heaps(const Arena *arena) {
  const Heap *heap = heap_of(arena);
  return follows_header((uintptr_t)arena, (uintptr_t)heap) && is_readable(heap, sizeof *heap) && heap->arena == arena;
}

static bool is_in_ring(const Arena *first) {
  const Arena *arena = first;
  int main_arenas = 0;
  for (int count = 0; count < MOST_ARENAS && is_readable_pointer(arena, sizeof *arena); count++) {
    main_arenas += !has_heaps(arena);
    if ((arena = arena->next) == first) return main_arenas == 1;
  }
  return false;
}

// Reads through /proc, since another thread may unmap what is no heap.
static Arena *find_arena(void) {
  FILE *maps = fopen("/proc/self/maps", "re");
  int memory = open("/proc/self/mem", O_RDONLY | O_CLOEXEC);
  Arena *found = NULL;
  char *line = NULL, *end;
  for (size_t capacity = 0; found == NULL && maps != NULL && memory >= 0 && getline(&line, &capacity, maps) > 0;) {
    uintptr_t start = strtoul(line, &end, 16), arena;
    if (start % HEAP_SIZE != 0 || strstr(end, " rw-p 00000000 00:00 0") == NULL) continue;
    if (pread(memory, &arena, sizeof arena, (off_t)start) != sizeof arena || !follows_header(arena, start)) continue;
    if (is_in_ring((Arena *)arena)) found = (Arena *)arena;
  }
  free(line);
  if (maps != NULL) fclose(maps);
  if (memory >= 0) close(memory);
  return found;
}

static bool knows_glibc(void) {
  const char *version = gnu_get_libc_version();
  unsigned long minor = strncmp(version, "2.", 2) == 0 ? strtoul(version + 2, NULL, 10) : 0;
  return minor >= FIRST_GLIBC && minor <= LAST_GLIBC;
}

// With the arena's lock held. No part of malloc counts on what a free chunk holds after its header.
static void trim_end(const Arena *arena) {
  const Heap *heap = heap_of(arena->top);
  if (!is_readable_pointer(arena->top, 2 * sizeof(size_t)) || !is_readable(heap, sizeof *heap)) return;
  uintptr_t top = (uintptr_t)arena->top, end = top + (arena->top[1] & ~(size_t)SIZE_FLAGS);
  if (heap->arena != arena || end != (uintptr_t)heap + heap->size) return;
  uintptr_t page = (uintptr_t)getpagesize(), start = (top + CHUNK_HEADER + page - 1) & -page;
  if (start < end && end % page == 0) madvise((void *)start, end - start, MADV_DONTNEED);
}

void trim_arena_ends(void) {
  static Arena *_Atomic known;
  if (known == NULL && knows_glibc()) known = find_arena();
  Arena *first = known, *arena = first;
  if (first == NULL) return;
  do {
    // As glibc's lll_trylock and lll_unlock: 1 is held, and 2 is held with waiters. A busy arena is left for next time.
    if (has_heaps(arena) && atomic_compare_exchange_strong(&arena->lock, &(int){0}, 1)) {
      trim_end(arena);
      if (atomic_exchange(&arena->lock, 0) > 1) syscall(SYS_futex, &arena->lock, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
    }
  } while ((arena = arena->next) != first);
}

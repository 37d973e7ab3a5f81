// Threads that use arenas of their own, beside native/memory/glibc_arenas.c. The exit status names what went wrong.
#include "memory/glibc_arenas.c"

#include <malloc.h>
#include <pthread.h>

enum { BLOCKS = 256, BLOCK_SIZE = 64 << 10, THREADS = 3, ROUNDS = 100 };
enum { PASSED, NOTHING_TO_TRIM, NOT_TRIMMED, DAMAGED, UNKNOWN_GLIBC };

static char *middle;
static atomic_int running = THREADS;

static void *fill_and_free(void *mark) {
  char *blocks[BLOCKS];
  for (int i = 0; i < BLOCKS; i++) memset(blocks[i] = malloc(BLOCK_SIZE), (int)(uintptr_t)mark, BLOCK_SIZE);
  middle = blocks[BLOCKS / 2];
  for (int i = BLOCKS - 1; i >= 0; i--) {
    for (int at = 0; at < BLOCK_SIZE; at += 512) {
      if (((volatile char *)blocks[i])[at] != (char)(uintptr_t)mark) exit(DAMAGED);
    }
    free(blocks[i]);
  }
  return NULL;
}

static void *churn(void *mark) {
  for (int round = 0; round < ROUNDS; round++) fill_and_free(mark);
  running--;
  return NULL;
}

static bool is_resident(const char *address) {
  unsigned char state = 0;
  mincore((void *)((uintptr_t)address & -(uintptr_t)getpagesize()), 1, &state);
  return state & 1;
}

int main(void) {
  if (!knows_glibc()) return UNKNOWN_GLIBC;
  // As after a large block has been freed.
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
  pthread_t threads[THREADS];
  pthread_create(&threads[0], NULL, fill_and_free, (void *)1);
  pthread_join(threads[0], NULL);
  malloc_trim(0);
  if (!is_resident(middle)) return NOTHING_TO_TRIM;
  trim_arena_ends();
  if (is_resident(middle)) return NOT_TRIMMED;

  for (uintptr_t i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, churn, (void *)(i + 1));
  while (running > 0) trim_arena_ends();
  return PASSED;
}

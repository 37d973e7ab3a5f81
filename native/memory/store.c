#include "store.h"

#include <stdatomic.h>
#include <stdint.h>
#include <string.h>
#include <sys/mman.h>

enum { SLOTS = 1 << 16, MOST_PROBES = 64 };

typedef struct {
  uint32_t hash, size;
  char text[];
} Entry;

typedef struct {
  _Atomic uint64_t used;
  // A hash table of offsets from the start of the store. 0 is empty.
  _Atomic uint32_t slots[SLOTS];
} Store;

static Store *store;
static bool may_add;

bool store_open(void) {
  if (store != NULL) return true;
  void *mapped = mmap(NULL, STORE_SIZE, PROT_READ, MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (mapped != MAP_FAILED) store = mapped;
  return store != NULL;
}

bool store_is_open(void) { return store != NULL; }

bool store_allow_adding(bool allowed) {
  return may_add = mprotect(store, STORE_SIZE, allowed ? PROT_READ | PROT_WRITE : PROT_READ) == 0 && allowed;
}

static uint32_t hash_of(const char *text, size_t size) {
  uint64_t hash = size, word;
  for (size_t at = 0; at + sizeof word <= size; at += sizeof word) {
    memcpy(&word, text + at, sizeof word);
    hash = (hash ^ hash >> 29 ^ word) * 0x9e3779b97f4a7c15;
  }
  return (uint32_t)(hash >> 32);
}

static Entry *entry_at(uint32_t offset) { return (Entry *)((char *)store + offset); }

// 0 if there is no room.
static uint32_t append(const void *text, size_t size, uint32_t hash) {
  uint64_t needed = (sizeof(Entry) + size + 7) & ~(uint64_t)7;
  uint64_t offset = sizeof(Store) + atomic_fetch_add(&store->used, needed);
  if (offset + needed > STORE_SIZE) return 0;
  Entry *entry = entry_at((uint32_t)offset);
  *entry = (Entry){.hash = hash, .size = (uint32_t)size};
  memcpy(entry->text, text, size);
  return (uint32_t)offset;
}

const void *store_find(const void *text, size_t size) {
  uint32_t hash = hash_of(text, size), own = 0;
  for (uint32_t probe = 0; probe < MOST_PROBES; probe++) {
    _Atomic uint32_t *slot = &store->slots[(hash + probe) % SLOTS];
    uint32_t offset = atomic_load(slot);
    if (offset == 0) {
      if (!may_add || (own == 0 && (own = append(text, size, hash)) == 0)) return NULL;
      // Others find an entry only once it is whole. If one of them has just taken the slot, `offset` becomes its entry.
      if (atomic_compare_exchange_strong(slot, &offset, own)) return entry_at(own)->text;
    }
    const Entry *entry = entry_at(offset);
    if (entry->hash == hash && entry->size == size && memcmp(entry->text, text, size) == 0) return entry->text;
  }
  return NULL;
}

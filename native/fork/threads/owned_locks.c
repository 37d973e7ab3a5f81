// Only robust mutexes are listed anywhere. The others are found by their bytes, where a holder would have them:
// on its stack, in what the stack points at, and in the static data of the libraries that it is running.
#include "owned_locks.h"

#include <errno.h>
#include <sys/uio.h>

#include "fork/base/failure.h"
#include "fork/memory.h"
#include "waiting.h"

enum { OBJECT_SIZE = 512, PAGE = 4096, MOST_BSS = 1 << 20 };

typedef struct {
  pid_t from, to;
} Handover;

// Reads through the kernel, since a stale pointer may lead to a guard page.
static void search(uintptr_t start, uintptr_t end, Handover handover) {
  for (; start + GLIBC_LOCK_SIZE <= end; start += PAGE) {
    _Alignas(8) char copy[PAGE + GLIBC_LOCK_SIZE];
    size_t size = end - start < sizeof copy ? end - start : sizeof copy;
    ssize_t got =
        process_vm_readv(handover.to, &(struct iovec){copy, size}, 1, &(struct iovec){(void *)start, size}, 1, 0);
    if (got < 0 && errno != EFAULT && !is_forbidden(errno)) {
      fail("process_vm_readv");
      abandon_child();
    }
    for (ssize_t at = 0; at + GLIBC_LOCK_SIZE <= got; at += 8) {
      int owner = glibc_find_lock_owner(copy + at, handover.from);
      if (owner >= 0) *(pid_t *)(start + (uintptr_t)(at + owner)) = handover.to;
    }
  }
}

static uintptr_t least(uintptr_t a, uintptr_t b) { return a < b ? a : b; }

static void search_static_data(const Mapping *code, Handover handover) {
  const Mapping *mapping = code, *last = memory_last_mapping();
  for (; mapping <= last && mapping->inode == code->inode; mapping++) {
    if (mapping->is_private_data) search(mapping->start, mapping->end, handover);
  }
  bool is_bss = mapping <= last && mapping->inode == 0 && mapping->start == mapping[-1].end && mapping->is_private_data;
  if (is_bss) search(mapping->start, least(mapping->end, mapping->start + MOST_BSS), handover);
}

static void follow(const uintptr_t *words, size_t count, Handover handover) {
  const Mapping *searched = NULL;
  for (size_t i = 0; i < count; i++) {
    const Mapping *target = memory_find(words[i]);
    if (target == NULL || target == searched) continue;
    if (target->is_foreign_code) {
      search_static_data(searched = target, handover);
    } else if (target->is_private_data && words[i] % 8 == 0) {
      search(words[i], least(target->end, words[i] + OBJECT_SIZE), handover);
    }
  }
}

static bool runs_foreign_code(const uintptr_t *words, size_t count) {
  for (size_t i = 0; i < count; i++) {
    const Mapping *target = memory_find(words[i]);
    if (target != NULL && target->is_foreign_code) return true;
  }
  return false;
}

static void hand_over_unlisted(const Thread *thread, Handover handover) {
  size_t count, register_count;
  const uintptr_t *stack = thread_stack(thread, &count);
  // Node's own threads hold nothing while they wait for work, and they are the common case.
  if (!call_waits_for_mutex(&thread->call) && !runs_foreign_code(stack, count)) return;
  search((uintptr_t)stack, (uintptr_t)(stack + count), handover);
  follow(stack, count, handover);
  const uintptr_t *registers = cpu_registers(thread->context, &register_count);
  follow(registers, register_count, handover);
}

static void hand_over_robust(struct robust_list_head *head, pid_t tid) {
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
    glibc_set_robust_owner((int *)((char *)entry + head->futex_offset), tid);
    previous = entry;
  }
}

void hand_over_locks(const Thread *thread, pid_t new_tid) {
  if (thread->libc.robust_list != NULL) hand_over_robust(thread->libc.robust_list, new_tid);
  if (thread->context != NULL) hand_over_unlisted(thread, (Handover){thread->tid, new_tid});
}

#include "slots.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

// A slot is locked as TAKEN, filled in, and only then locked as ALIVE. So a dead owner's pid is never believed.
enum { TAKEN, ALIVE };

static struct flock lock_of(const Reader *reader, const Slot *slot, int which) {
  return (struct flock){.l_type = F_WRLCK, .l_start = (slot - reader->domain->slots) * 2 + which, .l_len = 1};
}

static int try_lock(const Reader *reader, int fd, const Slot *slot, int which) {
  struct flock lock = lock_of(reader, slot, which);
  return fcntl(fd, F_OFD_SETLK, &lock) == 0 ? 0 : errno;
}

static int try_slot(const Reader *reader, int fd, unsigned index, double mark) {
  Domain *domain = reader->domain;
  Slot *slot = &domain->slots[index];
  int error = try_lock(reader, fd, slot, TAKEN);
  if (error != 0) return error;
  slot->mark = mark;
  slot->pid = getpid();
  slot->tid = 0;
  slot->thread_id = reader->thread_id;
  unsigned used = domain->slots_used;
  while (used <= index && !atomic_compare_exchange_weak(&domain->slots_used, &used, index + 1)) continue;
  return try_lock(reader, fd, slot, ALIVE);
}

int slot_claim(const Reader *reader, double mark, Claim *claim) {
  // dup() would share the description, and with it the locks.
  char path[40];
  snprintf(path, sizeof path, "/proc/self/fd/%d", reader->fd);
  int fd = open(path, O_RDWR | O_CLOEXEC);
  if (fd < 0) return errno;
  int error = EAGAIN;
  for (unsigned index = 0; index < MAX_READERS && error == EAGAIN; index++) {
    error = try_slot(reader, fd, index, mark);
    if (error == 0) *claim = (Claim){fd, &reader->domain->slots[index]};
  }
  if (error != 0) close(fd);
  return error == EAGAIN ? EUSERS : error;
}

void slot_release(Claim *claim) {
  if (claim->fd < 0) return;
  // A child that is not yet repaired keeps the lock a little longer.
  claim->slot->mark = 0;
  claim->slot->tid = 0;
  slot_disown(claim);
}

void slot_disown(Claim *claim) {
  if (claim->fd >= 0) close(claim->fd);
  *claim = (Claim){-1, NULL};
}

bool slot_is_alive(const Reader *reader, const Slot *slot) {
  struct flock lock = lock_of(reader, slot, ALIVE);
  return fcntl(reader->fd, F_OFD_GETLK, &lock) != 0 || lock.l_type != F_UNLCK;
}

static double limit_by_mark(const Slot *slot, double epoch) {
  double mark = slot->mark;
  return mark != 0 && mark < epoch ? mark : epoch;
}

double slot_limit(const Reader *reader, const Slot *slot, double epoch) {
  if (limit_by_mark(slot, epoch) == epoch || !slot_is_alive(reader, slot)) return epoch;
  // Most sections are over by the time the system call returns, hence the second look.
  return limit_by_mark(slot, epoch);
}

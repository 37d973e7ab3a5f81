// Who owns which slot. Ownership is a lock on an open file description: the kernel releases it when its
// holder dies, a child inherits it in the very act of forking, and no pid is involved.
#pragma once

#include "domain.h"

// Returns 0 or an errno; EUSERS when all slots are taken.
int slot_claim(const Reader *reader, double mark, Claim *claim);

void slot_release(Claim *claim);

// Leaves the slot to the other side of a fork.
void slot_disown(Claim *claim);

bool slot_is_alive(const Reader *reader, const Slot *slot);

// The last grace period, up to `epoch`, that this slot does not hold up.
double slot_limit(const Reader *reader, const Slot *slot, double epoch);

static inline Slot *slots_end(Domain *domain) {
  unsigned used = domain->slots_used;
  return domain->slots + (used < MAX_READERS ? used : MAX_READERS);
}

// The writer's side of a grace period. Nothing here waits, and any process can finish what another began.
#pragma once

#include "domain.h"

// Whether membarrier(2) can fence this process, which this call arranges. Children inherit it.
bool grace_enable_membarrier(void);

// Does what can be done now towards ending `epoch`. Returns 0 or an errno; domain->ended has the outcome.
int grace_advance(Reader *writer, double epoch);

bool grace_is_held_up_by(const Reader *writer, const Slot *slot, double epoch);

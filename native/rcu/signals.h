// The signal flavour: a writer interrupts each reader's thread, which answers with a fence.
#pragma once

#include "domain.h"

// Makes the calling thread answer for `reader`. Returns 0 or an errno; EBUSY if the signal has another use.
int signals_listen(Reader *reader);
void signals_forget(Reader *reader);

// Signals the live readers that have not answered since `epoch` began.
void signals_send(Reader *writer, double epoch);
bool signals_answered(Reader *writer, double epoch);
bool signal_is_awaited(const Reader *writer, const Slot *slot, double epoch);

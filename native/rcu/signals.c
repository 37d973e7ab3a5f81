#include "signals.h"

#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>

#include "common/syscalls.h"
#include "slots.h"

// Entries are reused but never freed, so the handler can walk them without a lock. Thread-local storage would
// not do: in a loaded library its first use may call malloc.
typedef struct Listener {
  _Atomic(Reader *) reader;
  _Atomic pthread_t thread;
  struct Listener *next;
} Listener;

static _Atomic(Listener *) listeners;

static void answer(int signo) {
  (void)signo;
  for (Listener *listener = listeners; listener != NULL; listener = listener->next) {
    if (listener->thread != pthread_self()) continue;
    Reader *reader = listener->reader;
    // A sequentially consistent store: the thread's mark is visible before the answer is.
    if (reader->memory->mark_index != 0 && reader->own.slot != NULL) reader->own.slot->answered = reader->domain->epoch;
  }
}

// The handler is never removed: a signal may be on its way when the last reader goes.
static int install_handler(int signo) {
  struct sigaction action;
  if (sigaction(signo, NULL, &action) != 0) return errno;
  if (action.sa_handler == answer) return 0;
  if (action.sa_handler != SIG_DFL) return EBUSY;
  action = (struct sigaction){.sa_handler = answer, .sa_flags = SA_RESTART};
  return sigaction(signo, &action, NULL) == 0 ? 0 : errno;
}

int signals_listen(Reader *reader) {
  int error = install_handler(reader->domain->signal);
  if (error != 0) return error;
  Listener *listener = listeners;
  while (listener != NULL && !atomic_compare_exchange_strong(&listener->reader, &(Reader *){NULL}, reader)) {
    listener = listener->next;
  }
  if (listener == NULL) {
    if ((listener = calloc(1, sizeof *listener)) == NULL) return ENOMEM;
    listener->reader = reader;
    while (!atomic_compare_exchange_weak(&listeners, &listener->next, listener)) continue;
  }
  listener->thread = pthread_self();
  return 0;
}

void signals_forget(Reader *reader) {
  for (Listener *listener = listeners; listener != NULL; listener = listener->next) {
    if (listener->reader != reader) continue;
    listener->thread = 0;
    listener->reader = NULL;
  }
}

bool signal_is_awaited(const Reader *writer, const Slot *slot, double epoch) {
  return slot->tid != 0 && slot->answered < epoch && slot_is_alive(writer, slot);
}

void signals_send(Reader *writer, double epoch) {
  Domain *domain = writer->domain;
  for (Slot *slot = domain->slots, *end = slots_end(domain); slot < end; slot++) {
    if (signal_is_awaited(writer, slot, epoch)) sys_tgkill(slot->pid, slot->tid, domain->signal);
  }
}

bool signals_answered(Reader *writer, double epoch) {
  Domain *domain = writer->domain;
  for (Slot *slot = domain->slots, *end = slots_end(domain); slot < end; slot++) {
    if (signal_is_awaited(writer, slot, epoch)) return false;
  }
  return true;
}

#include "grace.h"

#include <errno.h>
#include <linux/membarrier.h>
#include <uv.h>

#include "common/syscalls.h"
#include "signals.h"
#include "slots.h"

enum { ANSWER_PATIENCE_NS = 50 * 1000 * 1000 };

static bool membarrier(int command) { return syscall(SYS_membarrier, command, 0, 0) == 0; }

// The global kind, since readers are in other processes too.
bool grace_enable_membarrier(void) {
  return membarrier(MEMBARRIER_CMD_REGISTER_GLOBAL_EXPEDITED) && membarrier(MEMBARRIER_CMD_GLOBAL_EXPEDITED);
}

static void fence_by_signal(Reader *writer, double epoch) {
  Domain *domain = writer->domain;
  if (writer->signalled < epoch) {
    if (writer->signalled <= domain->fenced) writer->signalled_at = uv_hrtime();
    writer->signalled = domain->epoch;
    signals_send(writer, writer->signalled);
  }
  if (signals_answered(writer, writer->signalled)) {
    raise_to(&domain->fenced, writer->signalled);
  } else if (signals_answered(writer, epoch)) {
    raise_to(&domain->fenced, epoch);
  } else if (uv_hrtime() - writer->signalled_at > ANSWER_PATIENCE_NS && membarrier(MEMBARRIER_CMD_GLOBAL_EXPEDITED)) {
    // A reader that is stopped, or that belongs to another user, never answers.
    raise_to(&domain->fenced, writer->signalled);
  }
}

static int fence_readers(Reader *writer, double epoch) {
  Domain *domain = writer->domain;
  if (domain->fence == FENCE_BY_SIGNAL) {
    fence_by_signal(writer, epoch);
    return 0;
  }
  double latest = domain->epoch;
  if (domain->fence == FENCE_BY_MEMBARRIER && !membarrier(MEMBARRIER_CMD_GLOBAL_EXPEDITED)) return errno;
  raise_to(&domain->fenced, latest);
  return 0;
}

int grace_advance(Reader *writer, double epoch) {
  Domain *domain = writer->domain;
  if (domain->ended >= epoch) return 0;
  int error = domain->fenced < epoch ? fence_readers(writer, epoch) : 0;
  if (error != 0) return error;
  double oldest = domain->fenced;
  unsigned copies = domain->copies;
  for (Slot *slot = domain->slots, *end = slots_end(domain); slot < end; slot++) {
    oldest = slot_limit(writer, slot, oldest);
  }
  // A fork may have copied a mark into a slot that the pass had left behind, from one that it had not reached.
  if (domain->copies == copies) raise_to(&domain->ended, oldest);
  return 0;
}

bool grace_is_held_up_by(const Reader *writer, const Slot *slot, double epoch) {
  const Domain *domain = writer->domain;
  bool needs_answers = domain->fence == FENCE_BY_SIGNAL && domain->fenced < epoch;
  return slot_limit(writer, slot, epoch) < epoch || (needs_answers && signal_is_awaited(writer, slot, epoch));
}

// A child needs a slot from the instant of the fork, as its parent may leave the section at once. So the main
// thread claims an heir's slot beforehand for each reader of the process. The parent then closes its copy of
// the descriptor, and the slot lives exactly as long as the child; after a failed fork it is simply free.
#include "readers.h"

#include <errno.h>
#include <pthread.h>
#include <sys/mman.h>

#include "common/syscalls.h"
#include "slots.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static Reader *readers;
static bool forking;
static pthread_t forking_thread;
// Zeroed in a child, whose pid may equal its parent's in a new namespace.
static pid_t *known_pid;

// Done for all threads by the first that comes, since the others may never run again.
static void inherit(void) {
  for (Reader *reader = readers; reader != NULL; reader = reader->next) {
    reader->memory->mark_index = 0;
    reader->memory->online = 0;
    slot_disown(&reader->own);
    reader->own = reader->heir;
    reader->heir = (Claim){-1, NULL};
    if (reader->memory->depth == 0) slot_release(&reader->own);
    if (reader->own.fd >= 0) reader->own.slot->pid = getpid();
  }
  forking = false;
  *known_pid = getpid();
}

static void enter(void) {
  pthread_mutex_lock(&mutex);
  if (known_pid != NULL && *known_pid != getpid()) inherit();
}

static int leave(int result) {
  pthread_mutex_unlock(&mutex);
  return result;
}

int readers_add(Reader *reader) {
  enter();
  if (known_pid == NULL) {
    void *page = mmap(NULL, sizeof *known_pid, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (page == MAP_FAILED) return leave(errno);
    madvise(page, sizeof *known_pid, MADV_WIPEONFORK);
    known_pid = page;
    *known_pid = getpid();
  }
  reader->next = readers;
  readers = reader;
  return leave(0);
}

static void give_up_slots(Reader *reader) {
  reader->memory->mark_index = 0;
  slot_release(&reader->own);
  // Not released: the fork may have happened, and then it is the child's.
  slot_disown(&reader->heir);
}

void readers_remove(Reader *reader) {
  enter();
  give_up_slots(reader);
  Reader **link = &readers;
  while (*link != NULL && *link != reader) link = &(*link)->next;
  if (*link != NULL) *link = reader->next;
  leave(0);
}

// A Worker runs on until the fork, so this covers every section that it may be in by then: the one that its
// mark shows, and those whose marks are not yet visible, which all began after the last fence.
static int claim_heir(Reader *reader) {
  if (reader->own.fd < 0 || reader->heir.fd >= 0) return 0;
  double fenced = reader->domain->fenced;
  double mark = reader->own.slot->mark;
  int error = slot_claim(reader, mark != 0 && mark < fenced ? mark : fenced, &reader->heir);
  reader->domain->copies++;
  return error;
}

static void hand_to_this_thread(Reader *reader) {
  Slot *slot = reader->own.slot;
  // In this order: a writer that finds no tid sends no signal, and a signal that finds no index is not answered.
  reader->memory->mark_index = (int)(((char *)&slot->mark - (char *)reader->memory) / sizeof(double));
  slot->tid = sys_gettid();
  slot->answered = reader->domain->epoch;
}

int reader_register(Reader *reader) {
  enter();
  if (reader->own.fd < 0) {
    int error = slot_claim(reader, 0, &reader->own);
    if (error == 0 && forking) error = claim_heir(reader);
    if (error != 0) {
      give_up_slots(reader);
      return leave(error);
    }
  }
  hand_to_this_thread(reader);
  return leave(0);
}

void reader_unregister(Reader *reader) {
  enter();
  give_up_slots(reader);
  leave(0);
}

static void disown_heirs(void) {
  for (Reader *reader = readers; reader != NULL; reader = reader->next) slot_disown(&reader->heir);
  forking = false;
}

int readers_before_fork(void) {
  enter();
  forking = true;
  forking_thread = pthread_self();
  int error = 0;
  for (Reader *reader = readers; reader != NULL && error == 0; reader = reader->next) error = claim_heir(reader);
  if (error != 0) disown_heirs();
  return leave(error);
}

void readers_after_fork(void) {
  enter();
  // A carried Worker may come late, when the main thread is already preparing the next fork.
  if (forking && pthread_equal(forking_thread, pthread_self())) disown_heirs();
  leave(0);
}

bool reader_resume_in_child(Reader *reader) {
  enter();
  if (reader->own.fd >= 0) hand_to_this_thread(reader);
  return leave(reader->own.fd >= 0 || reader->memory->depth == 0);
}

// One reader and one writer of src/rcu, on a CPU that reorders the reader's accesses as far as its rules allow. Both
// CPUs make a store visible to all others at once, so an execution is some order of the accesses to one memory.
// The writer's accesses are sequentially consistent or are system calls, so it runs in program order.
//
// X86 or ARM names the CPU. With QSBR, a quiescent state divides the section in two. With MEMBARRIER, the writer fences
// the reader, who does not fence itself. With OWN_POINTER, the version is an index that the program loads plainly.
// PLAIN=step takes the order off one step, and NO_WRITER_FENCE drops the writer's.

#define LOAD_EPOCH 0
#define SET_MARK 1
#define FENCE 2
#define LOAD_VERSION 3
#define READ 4
#define QUIESCENT_LOAD_EPOCH 5
#define QUIESCENT_SET_MARK 6
#define LATER_LOAD_VERSION 7
#define LATER_READ 8
#define CLEAR_MARK 9
#define STEPS 10
#define VERSIONS 3
#ifndef PLAIN
#define PLAIN STEPS
#endif

#define is_store(step) (step == SET_MARK || step == QUIESCENT_SET_MARK || step == CLEAR_MARK)
#define is_read(step) (step == READ || step == LATER_READ)
#ifdef OWN_POINTER
#define is_index(step) (step == LOAD_VERSION || step == LATER_LOAD_VERSION)
#else
#define is_index(step) false
#endif
#define is_ordered(step) (!is_read(step) && !is_index(step) && step != PLAIN)
// Stores to the mark keep their order, and no access is made before its value and its address are known.
#define depends(early, late) \
  ((is_store(late) && is_store(early)) || \
   (early == late - 1 && (is_index(early) || late == SET_MARK || late == QUIESCENT_SET_MARK)))

#ifdef X86
// Only a load can pass a store, and not across a locked instruction.
#ifdef MEMBARRIER
#define is_locked(step) false
#else
#define is_locked(step) (step == FENCE && step != PLAIN)
#endif
#define keeps_order(early, late) (!is_store(early) || is_store(late) || is_locked(late))
#else
// Nothing passes an acquiring load, a releasing store passes nothing, and the two do not pass each other.
#define keeps_order(early, late) \
  ((is_ordered(early) && !is_store(early)) || (is_ordered(late) && is_store(late)) || \
   (is_ordered(early) && is_ordered(late)))
#endif

#define waits(late, early) \
  (early < late && !(done & 1 << early) && (depends(early, late) || keeps_order(early, late)))
#define may_run(step) \
  (!(done & 1 << step) && !waits(step, 0) && !waits(step, 1) && !waits(step, 2) && !waits(step, 3) && \
   !waits(step, 4) && !waits(step, 5) && !waits(step, 6) && !waits(step, 7) && !waits(step, 8))
#define step(name, action) d_step { may_run(name) -> action; done = done | 1 << name }

byte epoch = 1, mark, current;
// A bit for each version that has been written and not freed.
byte whole = 1;
// A bit for each step of the reader that has been made.
#ifdef QSBR
short done;
#else
short done = 1 << QUIESCENT_LOAD_EPOCH | 1 << QUIESCENT_SET_MARK | 1 << LATER_LOAD_VERSION | 1 << LATER_READ;
#endif

// A read takes all versions at once, as a CPU may guess which one it will be asked for.
active proctype reader() {
  byte seen_epoch, later_epoch, version, later_version, contents, later_contents = 1;
  do
  :: step(LOAD_EPOCH, seen_epoch = epoch)
  :: step(SET_MARK, mark = seen_epoch)
  :: step(FENCE, skip)
  :: step(LOAD_VERSION, version = current)
  :: step(READ, contents = whole)
  :: step(QUIESCENT_LOAD_EPOCH, later_epoch = epoch)
  :: step(QUIESCENT_SET_MARK, mark = later_epoch)
  :: step(LATER_LOAD_VERSION, later_version = current)
  :: step(LATER_READ, later_contents = whole)
  :: step(CLEAR_MARK, mark = 0)
  :: done == (1 << STEPS) - 1 -> break
  od;
  assert(contents & 1 << version);
  assert(later_contents & 1 << later_version)
}

// An interrupt finds the reader with no step made ahead of an earlier one. On x86-64 only the mark can be behind.
#define is_between_steps (!(done & 1 << LOAD_VERSION) || done & 1 << SET_MARK)

active proctype writer() {
  do
  :: current + 1 < VERSIONS ->
    whole = whole | 1 << (current + 1);
    current++;
    epoch++;
#if defined(MEMBARRIER) && !defined(NO_WRITER_FENCE)
    is_between_steps;
#endif
    mark == 0 || mark >= epoch;
    whole = whole & ~(1 << (current - 1))
  :: else -> break
  od
}

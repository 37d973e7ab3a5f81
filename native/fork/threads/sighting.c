#include "sighting.h"

#include <stdio.h>
#include <sys/resource.h>
#include <time.h>

#include "common/syscalls.h"
#include "fork/base/parse.h"

#ifdef __aarch64__
enum { FIRST_KEPT_ARGUMENT = 1 };
#else
enum { FIRST_KEPT_ARGUMENT = 0 };
#endif

// Empty if the file cannot be read. Valid until the next call.
static Text read_task_file(int directory, pid_t tid, const char *name) {
  static char buffer[8192];
  snprintf(buffer, sizeof buffer, "%d/%s", tid, name);
  int fd = openat(directory, buffer, O_RDONLY | O_CLOEXEC);
  ssize_t size = fd < 0 ? 0 : read(fd, buffer, sizeof buffer);
  if (fd >= 0) close(fd);
  return (Text){buffer, buffer + (size < 0 ? 0 : size)};
}

static bool parse_address(Text *text, uint64_t *out) { return parse_past(text, " 0x") && parse_number(text, 16, out); }

// After a wake-up that ran no handler, such as a stop or another thread's signal, the kernel goes on with a poll, a
// sleep or a timed futex wait through restart_syscall(2). The arguments stay, and the name of the kernel function in
// which the thread sleeps tells the three apart.
static long find_resumed_call(int directory, pid_t tid, const Sighting *seen) {
  Text place = read_task_file(directory, tid, "wchan");
  if (text_mentions(place, "futex")) return SYS_futex;
  if (text_mentions(place, "poll")) return SYS_poll;
  if (place.at == place.end || text_starts_with(place, "0")) return SYS_restart_syscall;
  // A sleep has no name to go by: its functions are hidden as the scheduler's own, which leaves some caller's.
  bool starts_with_clock = seen->args[0] <= CLOCK_TAI || (int64_t)seen->args[0] < 0;
  return starts_with_clock ? SYS_clock_nanosleep : SYS_nanosleep;
}

// The file has "running", or the number, six arguments and two registers. Outside a call the number is -1.
static Sighting read_call(int directory, pid_t tid) {
  Text text = read_task_file(directory, tid, "syscall");
  Sighting seen = {.state = text_starts_with(text, "running") ? SEEN_RUNNING : UNSEEN};
  bool whole = parse_number(&text, 10, &seen.number);
  for (int i = 0; i < 6; i++) whole = whole && parse_address(&text, &seen.args[i]);
  if (whole && parse_address(&text, &seen.stack_pointer) && parse_address(&text, &seen.program_counter)) {
    seen.state = SEEN_BLOCKED;
    seen.begun_as = seen.number == SYS_restart_syscall ? find_resumed_call(directory, tid, &seen) : (long)seen.number;
  }
  return seen;
}

Sighting sight_thread(int directory, pid_t tid) {
  Sighting seen = read_call(directory, tid);
  if (FIRST_KEPT_ARGUMENT == 0 || seen.state != SEEN_BLOCKED || seen.begun_as == SYS_futex) return seen;
  // The count is read first, so that it is too low rather than too high for the call that is read after it.
  uint64_t blockings = 0;
  parse_field(read_task_file(directory, tid, "status"), "\nvoluntary_ctxt_switches:", 10, &blockings);
  seen = read_call(directory, tid);
  seen.blockings = blockings;
  return seen;
}

// The thread may have gone on to another call since it was seen.
static bool is_same_call(const Sighting *seen, const Syscall *call, const ucontext_t *context) {
  if (seen->state != SEEN_BLOCKED || seen->program_counter != cpu_program_counter(context) ||
      seen->stack_pointer != cpu_stack_pointer(context)) {
    return false;
  }
  for (int i = FIRST_KEPT_ARGUMENT; i < 6; i++) {
    if (seen->args[i] != call->args[i]) return false;
  }
  return call->number == UNKNOWN_CALL || (uint64_t)call->number == seen->number;
}

// A loop can come back to the same place with another first argument, such as a new array for poll(2).
static bool has_not_blocked_since(const Sighting *seen) {
  struct rusage usage;
  return seen->blockings > 0 && getrusage(RUSAGE_THREAD, &usage) == 0 && (uint64_t)usage.ru_nvcsw == seen->blockings;
}

Syscall sighted_call(Sighting seen, const ucontext_t *context) {
  Syscall call = cpu_interrupted_call(context);
  if (call.how != INTERRUPTED || !is_same_call(&seen, &call, context)) return call;
  call.number = seen.begun_as;
  if (!call.lacks_first_argument) return call;
  call.args[0] = seen.args[0];
  call.lacks_first_argument = !has_not_blocked_since(&seen);
  return call;
}

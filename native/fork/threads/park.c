#include "park.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "continuation.h"
#include "fork/base/failure.h"
#include "fork/base/proc.h"
#include "libraries.h"
#include "thread.h"
#include "waiting.h"

enum { MICROSECOND = 1000, MILLISECOND = 1000 * MICROSECOND };

// How long a thread may take to notice the signal before we look at why. On a crowded machine even an idle thread
// waits long for the CPU, so the time spent on answers has a limit of its own.
enum { ANSWER_TIME = MILLISECOND, STUCK_PATIENCE = 50 * MILLISECOND, ANSWER_PATIENCE = 2000 * MILLISECOND };

// In a task's flags: it is one of io_uring's.
enum { PF_IO_WORKER = 0x10 };

static SignalHandler *previous_handler;
static atomic_int unanswered;

// Tells our signals from glibc's and from those of another copy of this addon.
static int signature(void) { return (int)((uintptr_t)&unanswered >> 12) | 1; }

static int64_t now(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1000 * MILLISECOND + time.tv_nsec;
}

static bool change_state(Thread *thread, int from, int to) {
  return atomic_compare_exchange_strong(&thread->state, &from, to);
}

static void answer(Thread *self, ucontext_t *context, const Syscall *call, int saved_errno) {
  bool waiting = call_is_wait(call, context);
  if (waiting) {
    self->call = *call;
    self->context = context;
    self->saved_errno = saved_errno;
    thread_describe_self(self);
  }
  self->state = waiting ? THREAD_PARKED : THREAD_RUNNING;
  if (atomic_fetch_sub(&unanswered, 1) == 1) futex_wake(&unanswered);
  while (waiting && self->state == THREAD_PARKED) futex_wait(&self->state, THREAD_PARKED, NULL);
}

static void on_signal(int signo, siginfo_t *info, void *context) {
  if (info->si_code != SI_QUEUE || info->si_errno != signature()) {
    if (previous_handler != NULL) previous_handler(signo, info, context);
    return;
  }
  int saved_errno = errno;
  Thread *self = info->si_value.sival_ptr;
  // The request may have been withdrawn, and the slot given to another thread.
  bool is_own_slot = self->tid == sys_gettid();
  bool is_asked = is_own_slot && change_state(self, THREAD_SIGNALLED, THREAD_ANSWERING);
  Syscall call = sighted_call(is_own_slot ? self->sighting : (Sighting){.state = UNSEEN}, context);
  if (is_asked) answer(self, context, &call, saved_errno);
  continue_wait(context, &call, false);
  errno = saved_errno;
}

// The handler stays for good, since a signal may arrive long after we gave up on it.
static bool install_handler(void) {
  static bool installed;
  if (installed) return true;
  waiting_init();
  installed = cpu_install_handler(GLIBC_UNBLOCKABLE_SIGNAL, on_signal, &previous_handler);
  return installed || fail("rt_sigaction");
}

static void withdraw(Thread *thread, ThreadState state) {
  if (change_state(thread, THREAD_SIGNALLED, state)) unanswered--;
}

static void release(Thread *thread) {
  thread->state = THREAD_RUNNING;
  futex_wake(&thread->state);
}

static bool read_stat(const Thread *thread, TaskStat *stat) {
  Text text;
  return proc_read(&text, "/proc/self/task/%d/stat", thread->tid) && parse_task_stat(text, stat);
}

// A thread that is seen running may begin a sleep just before the signal, and that sleep could not be continued. So it
// is left alone until time is up. Then it is asked all the same: it may be an idle one that waits for the CPU.
static bool is_worth_asking(int directory, Thread *thread, bool is_late) {
  thread->sighting = sight_thread(directory, thread->tid);
  TaskStat stat;
  return thread->sighting.state != SEEN_RUNNING || is_late || (read_stat(thread, &stat) && stat.flags & PF_IO_WORKER);
}

static bool signal_running_threads(int directory, bool is_late) {
  pid_t pid = getpid();
  int sent = 0;
  for (Thread *thread = threads; thread != NULL; thread = thread->next) {
    if (thread->state == THREAD_KERNEL && sys_tgkill(pid, thread->tid, 0) < 0) thread->state = THREAD_FREE;
    if (thread->state != THREAD_RUNNING || !is_worth_asking(directory, thread, is_late)) continue;
    siginfo_t info = {.si_signo = GLIBC_UNBLOCKABLE_SIGNAL, .si_code = SI_QUEUE, .si_errno = signature()};
    info.si_value.sival_ptr = thread;
    unanswered++;
    thread->state = THREAD_SIGNALLED;
    if (syscall(SYS_rt_tgsigqueueinfo, pid, thread->tid, info.si_signo, &info) == 0) {
      sent++;
      continue;
    }
    withdraw(thread, errno == ESRCH ? THREAD_FREE : THREAD_RUNNING);
    // A user may have only so many signals queued. Those that were sent make room for the next round.
    if (errno == EAGAIN && sent > 0) return true;
    if (errno != ESRCH) return fail("rt_tgsigqueueinfo");
  }
  return true;
}

// A thread that does not answer has ended, belongs to the kernel, is stuck in it, or has not run yet. Returns whether
// any is of the last kind.
static bool excuse_silent_threads(void) {
  bool any_runnable = false;
  for (Thread *thread = threads; thread != NULL; thread = thread->next) {
    TaskStat stat;
    if (thread->state == THREAD_ANSWERING) any_runnable = true;
    if (thread->state != THREAD_SIGNALLED) continue;
    if (sys_tgkill(getpid(), thread->tid, 0) < 0 && errno == ESRCH) withdraw(thread, THREAD_FREE);
    else if (!read_stat(thread, &stat)) continue;
    else if (stat.flags & PF_IO_WORKER) withdraw(thread, THREAD_KERNEL);
    else if (stat.is_runnable || thread->state != THREAD_SIGNALLED) any_runnable = true;
  }
  return any_runnable;
}

static bool await_answers(int64_t deadline) {
  for (int64_t interval = ANSWER_TIME, look_at = now() + interval;;) {
    int left = unanswered;
    if (left == 0) return true;
    int64_t time = now();
    if (time < look_at) {
      futex_wait(&unanswered, left, &(struct timespec){.tv_nsec = look_at - time});
      continue;
    }
    bool any_runnable = excuse_silent_threads();
    if (unanswered > 0 && time >= deadline + (any_runnable ? ANSWER_PATIENCE : 0)) return false;
    if (interval < 16 * MILLISECOND) interval *= 2;
    look_at = now() + interval;
  }
}

// The number of threads that stand still, the caller included; 0 if any is at work.
static long count_still_threads(void) {
  long count = 1;
  bool at_work = false;
  for (Thread *thread = threads; thread != NULL; thread = thread->next) {
    if (thread->state == THREAD_PARKED && wait_is_over(&thread->call)) release(thread);
    if (thread->state == THREAD_RUNNING) at_work = true;
    if (thread->state != THREAD_FREE) count++;
  }
  return at_work ? 0 : count;
}

static bool name_busy_threads(void) {
  char names[400] = "";
  for (Thread *thread = threads; thread != NULL; thread = thread->next) {
    TaskStat stat;
    if ((thread->state != THREAD_RUNNING && thread->state != THREAD_SIGNALLED) || !read_stat(thread, &stat)) continue;
    size_t used = strlen(names);
    snprintf(names + used, sizeof names - used, "%sthread %d (%s)", used ? ", " : "", thread->tid, stat.name);
  }
  return *names ? busy("%s, which did not come to wait", names) : busy("threads that keep starting and ending");
}

static bool park_all(int directory, int64_t patience) {
  int64_t deadline = now() + patience;
  for (long pause = 20 * MICROSECOND;; pause = pause < MILLISECOND ? pause * 2 : pause) {
    bool is_late = now() >= deadline;
    if (!signal_running_threads(directory, is_late)) return false;
    if (!await_answers(deadline + STUCK_PATIENCE)) return name_busy_threads();
    long still = count_still_threads();
    if (still > 0) {
      // A listing can skip a thread while another one ends, but the directory's link count is exact.
      struct stat status;
      if (sys_fstat(directory, &status) < 0) return fail("fstat");
      if ((long)status.st_nlink - 2 == still) return true;
      if (!threads_refresh(directory)) return false;
      if (count_still_threads() == 0 && now() < deadline + ANSWER_PATIENCE) continue;
    }
    if (is_late) return name_busy_threads();
    nanosleep(&(struct timespec){.tv_nsec = pause}, NULL);
  }
}

bool park_threads(double patience) {
  if (!glibc_calibrate() || !libraries_survey() || !install_handler()) return false;
  int directory = open("/proc/self/task", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (directory < 0) return fail("open of /proc");
  bool parked = park_all(directory, (int64_t)(patience * MILLISECOND));
  close(directory);
  if (!parked) release_threads();
  return parked;
}

void release_threads(void) {
  for (Thread *thread = threads; thread != NULL; thread = thread->next) withdraw(thread, THREAD_RUNNING);
  // Threads that are in the handler now answer within a few system calls.
  for (int left; (left = unanswered) != 0;) futex_wait(&unanswered, left, NULL);
  EACH_PARKED (thread) release(thread);
}

// What the tests need of POSIX and Linux, and Node does not offer.
#include <errno.h>
#include <fcntl.h>
#include <linux/io_uring.h>
#include <mqueue.h>
#include <nl_types.h>
#include <node_api.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <sys/inotify.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/wait.h>
#include <unistd.h>

#define UNUSED __attribute__((unused))

typedef struct {
  const char *name;
  long (*function)(long, long, long);
} Export;

// Defines a function and lists it, in a section of its own, for export.
#define FUNCTION(name)                                                                         \
  static long name(long, long, long);                                                          \
  __attribute__((used, section("exports"))) static const Export export_##name = {#name, name}; \
  static long name(UNUSED long a, UNUSED long b, UNUSED long c)

static long checked(long result) { return result < 0 ? -errno : result; }
// Two descriptors as one number.
static long pair(int ends[2]) { return ends[0] + 65536L * ends[1]; }

FUNCTION(makeInotify) { return checked(inotify_init1(IN_NONBLOCK)); }
FUNCTION(setPipeSize) { return checked(fcntl(a, F_SETPIPE_SZ, b)); }
FUNCTION(stopBeingDumpable) { return checked(prctl(PR_SET_DUMPABLE, 0)); }
FUNCTION(makePipe) {
  int ends[2];
  return pipe2(ends, a ? O_NONBLOCK : 0) ? -errno : pair(ends);
}
FUNCTION(makeSocketPair) {
  int ends[2];
  return socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) ? -errno : pair(ends);
}
FUNCTION(duplicate) { return checked(dup(a)); }
FUNCTION(makeEventfd) { return checked(eventfd(a, EFD_NONBLOCK | (b ? EFD_SEMAPHORE : 0))); }
FUNCTION(makeTimerfd) {
  int fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK);
  timerfd_settime(fd, 0, &(struct itimerspec){.it_value = {a / 1000, a % 1000 * 1000000}}, NULL);
  return fd;
}
FUNCTION(disarmTimerfd) { return checked(timerfd_settime(a, 0, &(struct itimerspec){0}, NULL)); }
FUNCTION(timerfdSeconds) {
  struct itimerspec left;
  return timerfd_gettime(a, &left) ? -errno : left.it_value.tv_sec;
}
FUNCTION(makeEpoll) {
  int fd = epoll_create1(0);
  return epoll_ctl(fd, EPOLL_CTL_ADD, a, &(struct epoll_event){EPOLLIN, {.u64 = b}}) ? -errno : fd;
}
FUNCTION(epollRemove) { return checked(epoll_ctl(a, EPOLL_CTL_DEL, b, NULL)); }
FUNCTION(epollReady) {
  struct epoll_event event;
  return epoll_wait(a, &event, 1, 0) == 1 ? (long)event.data.u64 : 0;
}
FUNCTION(makePidfd) { return checked(syscall(SYS_pidfd_open, a, 0)); }

static sigset_t only(long signo) {
  sigset_t set;
  sigemptyset(&set);
  sigaddset(&set, signo);
  return set;
}
FUNCTION(blockSignal) {
  sigset_t set = only(a);
  return pthread_sigmask(SIG_BLOCK, &set, NULL);
}
FUNCTION(makeSignalfd) {
  sigset_t set = only(a);
  return checked(signalfd(-1, &set, SFD_NONBLOCK));
}
FUNCTION(raiseHere) { return raise(a); }
FUNCTION(isBlocked) {
  sigset_t set;
  pthread_sigmask(SIG_BLOCK, NULL, &set);
  return sigismember(&set, a);
}
FUNCTION(isPending) {
  sigset_t set;
  sigpending(&set);
  return sigismember(&set, a);
}
static void handler(UNUSED int signo) {}
FUNCTION(setDisposition) {
  return sigaction(a, &(struct sigaction){.sa_handler = handler, .sa_mask = only(b), .sa_flags = SA_NODEFER}, NULL);
}
FUNCTION(hasDisposition) {
  struct sigaction action;
  sigaction(a, NULL, &action);
  return action.sa_handler == handler && sigismember(&action.sa_mask, b) && (action.sa_flags & SA_NODEFER);
}

FUNCTION(setAlarm) { return alarm(a); }
FUNCTION(setIntervalTimer) { return checked(setitimer(a, &(struct itimerval){.it_value = {b, 0}}, NULL)); }
FUNCTION(intervalTimerSeconds) {
  struct itimerval left;
  return getitimer(a, &left) ? -errno : left.it_value.tv_sec;
}
static timer_t posix_timer;
FUNCTION(armPosixTimer) {
  timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_notify = SIGEV_SIGNAL, .sigev_signo = a}, &posix_timer);
  return checked(timer_settime(posix_timer, 0, &(struct itimerspec){.it_value = {b, 0}}, NULL));
}
FUNCTION(posixTimerSeconds) {
  struct itimerspec left;
  return timer_gettime(posix_timer, &left) ? -errno : left.it_value.tv_sec;
}
FUNCTION(threadCpuMilliseconds) {
  struct timespec time;
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return time.tv_sec * 1000 + time.tv_nsec / 1000000;
}

FUNCTION(lockFile) { return checked(fcntl(a, F_SETLK, &(struct flock){.l_type = F_WRLCK})); }
FUNCTION(lockOwner) {
  struct flock lock = {.l_type = F_WRLCK};
  return fcntl(a, F_GETLK, &lock) ? -errno : lock.l_type == F_UNLCK ? 0 : lock.l_pid;
}

static nl_catd catalogue;
FUNCTION(openCatalogue) { return (catalogue = catopen(getenv("CATALOGUE"), 0)) == (nl_catd)-1 ? -errno : 0; }
FUNCTION(messageLength) { return strlen(catgets(catalogue, 1, 1, "")); }

static char *unique_name(void) {
  static char name[32];
  snprintf(name, sizeof name, "/forkall-test-%d", getpid());
  return name;
}
FUNCTION(makeSemaphore) {
  sem_t *semaphore = sem_open(unique_name(), O_CREAT, 0600, 0);
  sem_unlink(unique_name());
  return (long)semaphore;
}
FUNCTION(postSemaphore) { return checked(sem_post((sem_t *)a)); }
FUNCTION(takeSemaphore) { return checked(sem_trywait((sem_t *)a)); }
FUNCTION(makeQueueWithMessage) {
  mqd_t queue =
      mq_open(unique_name(), O_CREAT | O_RDWR | O_NONBLOCK, 0600, &(struct mq_attr){.mq_maxmsg = 2, .mq_msgsize = 8});
  mq_unlink(unique_name());
  return mq_send(queue, "hello", 5, 0) ? -errno : queue;
}
FUNCTION(receiveFromQueue) { return checked(mq_receive(a, (char[8]){0}, 8, NULL)); }

FUNCTION(mapPages) {
  return (long)mmap(NULL, b * getpagesize(), PROT_READ | PROT_WRITE, MAP_ANONYMOUS | (a ? MAP_SHARED : MAP_PRIVATE), -1,
                    0);
}
FUNCTION(pageSize) { return getpagesize(); }
FUNCTION(protect) { return checked(mprotect((void *)a, getpagesize(), PROT_NONE)); }
FUNCTION(hideFromChildren) { return checked(madvise((void *)a, getpagesize(), MADV_DONTFORK)); }
// Takes up most of the addresses at which V8 asks for its pages, so that the kernel puts them among everybody else's.
FUNCTION(occupyHints) {
  long taken = 0, step = 1L << 34;
  for (long at = step; at < 1L << 46; at += step) {
    taken += mmap((void *)at, step, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0) != MAP_FAILED;
  }
  return taken;
}
FUNCTION(isMapped) { return mincore((void *)a, getpagesize(), &(unsigned char){0}) == 0; }
FUNCTION(poke) { return *(long *)a = b; }
FUNCTION(peek) { return *(long *)a; }

FUNCTION(setPolicy) { return checked(sched_setscheduler(0, a, &(struct sched_param){b})); }
FUNCTION(policyAndPriority) {
  struct sched_param parameters;
  sched_getparam(0, &parameters);
  return sched_getscheduler(0) * 100 + parameters.sched_priority;
}
FUNCTION(setLimit) { return checked(setrlimit(a, &(struct rlimit){b, c})); }

// A fork that inherits the heap and loses the threads, to show what carrying them is for.
FUNCTION(forkWithoutThreads) {
  FILE *maps = fopen("/proc/self/maps", "r");
  for (unsigned long start, end; fscanf(maps, "%lx-%lx%*[^\n]", &start, &end) == 2;) {
    madvise((void *)start, end - start, MADV_DOFORK);
  }
  fclose(maps);
  return checked(syscall(SYS_clone, SIGCHLD, 0, 0, 0, 0));
}
// Speaks to fail-calls.c.
FUNCTION(tellTracer) { return checked(syscall(SYS_faccessat, AT_FDCWD, "/", a)); }
FUNCTION(waitFor) {
  int status;
  return waitpid(a, &status, 0) < 0 ? -errno : status;
}

static int libc_handler_calls;
static void count_call(void) { libc_handler_calls++; }
FUNCTION(addLibcHandlers) { return pthread_atfork(count_call, count_call, count_call); }
FUNCTION(libcHandlerCalls) { return libc_handler_calls; }

// ---- a thread that sets itself up in some way, waits, and then checks that it is as it was ----

enum {
  READS,
  HOLDS_RECURSIVE,
  HOLDS_ERRORCHECK_ON_HEAP,
  HOLDS_WRITE_LOCK,
  HOLDS_ROBUST,
  IS_PECULIAR,
  ACCEPTS,
  WAITS_FOR_CHILD
};

static pthread_t thread;
static int gate[2];
static sem_t ready;
static pthread_mutex_t static_mutex;
static pthread_rwlock_t rwlock = PTHREAD_RWLOCK_INITIALIZER;

static bool await_gate(void) {
  sem_post(&ready);
  return read(gate[0], &(char){0}, 1) == 1;
}

static bool hold_mutex(pthread_mutex_t *mutex, int type, int robustness) {
  pthread_mutexattr_t attributes;
  pthread_mutexattr_init(&attributes);
  pthread_mutexattr_settype(&attributes, type);
  pthread_mutexattr_setrobust(&attributes, robustness);
  pthread_mutex_init(mutex, &attributes);
  return !pthread_mutex_lock(mutex) && await_gate() && !pthread_mutex_unlock(mutex) && !pthread_mutex_trylock(mutex);
}

static bool runs_on_each_cpu(const cpu_set_t *allowed) {
  for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
    cpu_set_t one;
    CPU_ZERO(&one);
    CPU_SET(cpu, &one);
    // glibc reads the CPU's number from the rseq area.
    if (CPU_ISSET(cpu, allowed) && (sched_setaffinity(0, sizeof one, &one) || sched_getcpu() != cpu)) return false;
  }
  return true;
}

static bool be_peculiar(void) {
  static char alternate[1 << 16];
  static __thread int local;
  cpu_set_t all, one, now;
  sched_getaffinity(0, sizeof all, &all);
  CPU_ZERO(&one);
  CPU_SET(sched_getcpu(), &one);
  sched_setaffinity(0, sizeof one, &one);
  sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0});
  int nice = getpriority(PRIO_PROCESS, 0) + 1;
  setpriority(PRIO_PROCESS, 0, nice);
  sigaltstack(&(stack_t){.ss_sp = alternate, .ss_size = sizeof alternate}, NULL);
  pthread_setname_np(pthread_self(), "peculiar");
  sigset_t everything;
  sigfillset(&everything);
  pthread_sigmask(SIG_BLOCK, &everything, NULL);
  local = 42;
  errno = EDOM;
  if (!await_gate() || errno != EDOM) return false;
  stack_t stack;
  char name[16];
  sigaltstack(NULL, &stack);
  sched_getaffinity(0, sizeof now, &now);
  pthread_getname_np(pthread_self(), name, sizeof name);
  return local == 42 && stack.ss_sp == alternate && stack.ss_flags == 0 && CPU_EQUAL(&now, &one) &&
         !strcmp(name, "peculiar") && getpriority(PRIO_PROCESS, 0) == nice && sched_getscheduler(0) == SCHED_BATCH &&
         isBlocked(SIGTERM, 0, 0) && runs_on_each_cpu(&all);
}

static int awaited;

static void *run_thread(void *mode) {
  switch ((long)mode) {
    case HOLDS_RECURSIVE:
      return (void *)(long)hold_mutex(&static_mutex, PTHREAD_MUTEX_RECURSIVE, PTHREAD_MUTEX_STALLED);
    case HOLDS_ERRORCHECK_ON_HEAP:
      return (void *)(long)hold_mutex(malloc(sizeof static_mutex), PTHREAD_MUTEX_ERRORCHECK, PTHREAD_MUTEX_STALLED);
    case HOLDS_ROBUST:
      return (void *)(long)hold_mutex(&static_mutex, PTHREAD_MUTEX_ERRORCHECK, PTHREAD_MUTEX_ROBUST);
    case HOLDS_WRITE_LOCK:
      return (void *)(long)(!pthread_rwlock_wrlock(&rwlock) && await_gate() && !pthread_rwlock_unlock(&rwlock) &&
                            !pthread_rwlock_trywrlock(&rwlock));
    case IS_PECULIAR:
      return (void *)(long)be_peculiar();
    case ACCEPTS:
      sem_post(&ready);
      return (void *)(long)(accept(awaited, NULL, NULL) >= 0);
    case WAITS_FOR_CHILD:
      sem_post(&ready);
      return (void *)(long)(waitpid(awaited, NULL, 0) == awaited);
    default:
      return (void *)(long)await_gate();
  }
}

FUNCTION(startThread) {
  awaited = b;
  sem_init(&ready, 0, 0);
  if (pipe(gate) || pthread_create(&thread, NULL, run_thread, (void *)a)) return -1;
  return sem_wait(&ready);
}
FUNCTION(canSignalThread) {
  return pthread_getaffinity_np(thread, sizeof(cpu_set_t), &(cpu_set_t){0}) == 0 && !pthread_kill(thread, 0);
}
FUNCTION(finishThread) {
  void *passed;
  return write(gate[1], "x", 1) == 1 && !pthread_join(thread, &passed) && passed;
}
// On the abstract address that the kernel picks.
FUNCTION(listenBlocking) {
  int fd = socket(AF_UNIX, SOCK_STREAM, 0);
  return bind(fd, &(struct sockaddr){.sa_family = AF_UNIX}, sizeof(sa_family_t)) || listen(fd, 8) ? -errno : fd;
}
FUNCTION(connectTo) {
  struct sockaddr_storage address;
  socklen_t size = sizeof address;
  getsockname(a, (struct sockaddr *)&address, &size);
  return checked(connect(socket(AF_UNIX, SOCK_STREAM, 0), (struct sockaddr *)&address, size));
}

static void *idle(UNUSED void *unused) {
  for (;;) pause();
  return NULL;
}
static void *end_at_once(void *unused) { return unused; }
static void *churn(UNUSED void *unused) {
  for (pthread_t short_lived;; usleep(50)) {
    if (!pthread_create(&short_lived, NULL, end_at_once, NULL)) pthread_join(short_lived, NULL);
  }
  return NULL;
}
FUNCTION(startIdleThreads) {
  pthread_attr_t small;
  pthread_attr_init(&small);
  pthread_attr_setstacksize(&small, 1 << 16);
  for (pthread_t started; a > 0; a--) {
    if (pthread_create(&started, &small, idle, NULL)) return -1;
  }
  return 0;
}
FUNCTION(startChurn) { return pthread_create(&(pthread_t){0}, NULL, churn, NULL); }

// ---- an io_uring used as liburing does: it keeps its own copy of the queue's position ----

static struct io_uring_params ring_parameters;
static char *ring;
static struct io_uring_sqe *ring_entries;
static unsigned ring_position;
static int ring_fd;

static unsigned *ring_field(unsigned offset) { return (unsigned *)(ring + offset); }

FUNCTION(makeRing) {
  if ((ring_fd = syscall(SYS_io_uring_setup, a, &ring_parameters)) < 0) return -errno;
  size_t size = ring_parameters.sq_off.array + a * sizeof(unsigned);
  ring = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, ring_fd, IORING_OFF_SQ_RING);
  ring_entries = mmap(NULL, a * sizeof *ring_entries, PROT_READ | PROT_WRITE, MAP_SHARED, ring_fd, IORING_OFF_SQES);
  for (unsigned i = 0; i < a; i++) ring_field(ring_parameters.sq_off.array)[i] = i;
  return ring_fd;
}
// Submits a no-op, or with `b` a wait for input on that descriptor.
FUNCTION(ringSubmit) {
  struct io_uring_sqe entry = {
      .opcode = b ? IORING_OP_POLL_ADD : IORING_OP_NOP, .fd = b, .poll_events = b ? EPOLLIN : 0, .user_data = a};
  ring_entries[ring_position % ring_parameters.sq_entries] = entry;
  *ring_field(ring_parameters.sq_off.tail) = ++ring_position;
  return checked(syscall(SYS_io_uring_enter, ring_fd, 1, 0, 0, NULL, 0));
}
FUNCTION(ringCollect) {
  syscall(SYS_io_uring_enter, ring_fd, 0, 1, IORING_ENTER_GETEVENTS, NULL, 0);
  unsigned at = (*ring_field(ring_parameters.cq_off.head))++ % ring_parameters.cq_entries;
  return ((struct io_uring_cqe *)(ring + ring_parameters.cq_off.cqes))[at].user_data;
}
FUNCTION(ringRegisterFile) {
  return checked(syscall(SYS_io_uring_register, ring_fd, IORING_REGISTER_FILES, &(int){a}, 1));
}

void *current_isolate(void) __asm__("_ZN2v87Isolate10GetCurrentEv");
void *current_context(void *isolate) __asm__("_ZN2v87Isolate17GetCurrentContextEv");
void *environment_of(void *context) __asm__("_ZN4node21GetCurrentEnvironmentEN2v85LocalINS0_7ContextEEE");
int stop_environment(void *environment, unsigned flags) __asm__("_ZN4node4StopEPNS_11EnvironmentENS_9StopFlags5FlagsE");

// The first half of a Worker's termination: Node takes it for stopping, and V8 has yet to be told.
FUNCTION(beginToStop) {
  enum { DO_NOT_TERMINATE_ISOLATE = 1 };
  return stop_environment(environment_of(current_context(current_isolate())), DO_NOT_TERMINATE_ISOLATE);
}

static napi_value call(napi_env env, napi_callback_info info) {
  napi_value args[3], result;
  int64_t numbers[3] = {0};
  long (*function)(long, long, long);
  napi_get_cb_info(env, info, &(size_t){3}, args, NULL, (void **)&function);
  for (int i = 0; i < 3; i++) napi_get_value_int64(env, args[i], &numbers[i]);
  napi_create_int64(env, function(numbers[0], numbers[1], numbers[2]), &result);
  return result;
}

NAPI_MODULE_INIT() {
  extern const Export __start_exports[], __stop_exports[];
  for (const Export *each = __start_exports; each < __stop_exports; each++) {
    napi_define_properties(env, exports, 1,
                           &(napi_property_descriptor){each->name, .method = call, .data = each->function});
  }
  return exports;
}

// Plays a script of ../scripts.ts on real libev and prints the trace. programs/script-forkall.js is its twin.
// Time is simulated, and never waited for: each poll takes one second.
#include <ev.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

enum { WATCHERS = 64, PAIRS = 4, OPERATIONS = 4096 };

typedef struct {
  int owner, turn;  // it happens in this call of this watcher; the owner -1 is the main program
  char name[16];
  int a, b, c;
} Operation;

typedef struct {
  union ev_any_watcher any;
  char kind[16];
  int calls, step;
} Watcher;

static struct ev_loop *loop;
static Watcher watchers[WATCHERS];
static Operation operations[OPERATIONS];
static int watcher_count, operation_count, pairs[PAIRS][2];
static long monotonic = 1000, wall = 1000000;
static unsigned last_iteration;
static int muted;

// These take the place of libc's functions for libev.
int clock_gettime(clockid_t clock, struct timespec *time) {
  *time = (struct timespec){clock == CLOCK_REALTIME ? wall : monotonic, 0};
  return 0;
}

int gettimeofday(struct timeval *time, void *zone) {
  (void)zone;
  *time = (struct timeval){wall, 0};
  return 0;
}

static void pass(long seconds) { monotonic += seconds, wall += seconds; }

static int by_descriptor(const void *a, const void *b) {
  return ((const struct epoll_event *)a)->data.fd - ((const struct epoll_event *)b)->data.fd;
}

// The order of one batch is the kernel's choice.
int epoll_wait(int set, struct epoll_event *events, int size, int timeout) {
  (void)timeout;
  pass(1);
  int count = syscall(SYS_epoll_wait, set, events, size, 0);
  if (count > 0) qsort(events, count, sizeof *events, by_descriptor);
  return count;
}

int poll(struct pollfd *entries, nfds_t count, int timeout) {
  (void)timeout;
  pass(1);
  return syscall(SYS_poll, entries, count, 0);
}

int select(int count, fd_set *readable, fd_set *writable, fd_set *failed, struct timeval *timeout) {
  (void)timeout;
  pass(1);
  return syscall(SYS_select, count, readable, writable, failed, &(struct timeval){0, 0});
}

#define IS(text, name) (strcmp(text, name) == 0)
#define EACH_KIND(X) X(io) X(timer) X(periodic) X(signal) X(idle) X(prepare) X(check) X(fork) X(async)

static void start(Watcher *w) {
#define START(k) \
  if (IS(w->kind, #k)) ev_##k##_start(loop, &w->any.k);
  EACH_KIND(START)
}

static void stop(Watcher *w) {
#define STOP(k) \
  if (IS(w->kind, #k)) ev_##k##_stop(loop, &w->any.k);
  EACH_KIND(STOP)
}

static ev_tstamp reschedule(ev_periodic *w, ev_tstamp now) { return now + ((Watcher *)w)->step; }

static void set(Watcher *w, int b, int c) {
  int was_active = ev_is_active(&w->any.w);
  if (was_active) stop(w);
  if (IS(w->kind, "io")) ev_io_set(&w->any.io, pairs[b][0], c);
  if (IS(w->kind, "timer")) ev_timer_set(&w->any.timer, b, c);
  if (IS(w->kind, "signal")) ev_signal_set(&w->any.signal, b);
  if (IS(w->kind, "periodic")) {
    w->step = -c;
    ev_periodic_set(&w->any.periodic, ev_now(loop) + b, c > 0 ? c : 0, c < 0 ? reschedule : NULL);
  }
  if (was_active) start(w);
}

static void on_once(int events, void *label) { printf("once %ld events %d\n", (long)label, events); }

static void show(Watcher *w) {
  printf("active %d pending %d", ev_is_active(&w->any.w) != 0, ev_is_pending(&w->any.w) != 0);
  if (IS(w->kind, "timer")) {
    double remaining = ev_timer_remaining(loop, &w->any.timer);
    printf(" remaining %.0f", remaining > 0 ? remaining : 0);
  }
  if (IS(w->kind, "periodic") && ev_is_active(&w->any.w)) printf(" at %.0f", ev_periodic_at(&w->any.periodic));
  if (IS(w->kind, "async")) printf(" sent %d", ev_async_pending(&w->any.async) != 0);
  puts("");
}

static void perform(const Operation *op) {
  const char *name = op->name;
  Watcher *w = &watchers[op->a >= 0 && op->a < WATCHERS ? op->a : 0];
  char bytes[256];
  if (IS(name, "start")) start(w);
  if (IS(name, "stop")) stop(w);
  if (IS(name, "set")) set(w, op->b, op->c);
  if (IS(name, "again") && IS(w->kind, "timer")) ev_timer_again(loop, &w->any.timer);
  if (IS(name, "again") && IS(w->kind, "periodic")) ev_periodic_again(loop, &w->any.periodic);
  if (IS(name, "priority")) stop(w), ev_set_priority(&w->any.w, op->b), start(w);
  if (IS(name, "feed")) ev_feed_event(loop, w, op->b);
  if (IS(name, "clear")) printf("cleared %d\n", ev_clear_pending(loop, w));
  if (IS(name, "show")) show(w);
  if (IS(name, "send")) ev_async_send(loop, &w->any.async);
  if (IS(name, "write") && write(pairs[op->a][1], "x", 1) != 1) abort();
  if (IS(name, "drain") && read(pairs[op->a][0], bytes, sizeof bytes) == 0) abort();
  if (IS(name, "feedFd")) ev_feed_fd_event(loop, pairs[op->a][0], op->b);
  if (IS(name, "feedSignal")) ev_feed_signal_event(loop, op->a);
  if (IS(name, "raise")) raise(op->a);
  if (IS(name, "once")) ev_once(loop, pairs[op->a][0], EV_READ, op->b, on_once, (void *)(long)op->c);
  if (IS(name, "pass")) pass(op->a), wall += op->b, ev_now_update(loop);
  if (IS(name, "hold")) (op->a ? ev_ref : ev_unref)(loop);
  if (IS(name, "break")) ev_break(loop, op->a ? EVBREAK_ALL : EVBREAK_ONE);
  if (IS(name, "fork") && ev_depth(loop) == 0) {
    muted = 1;
    last_iteration = ev_iteration(loop) + 1;
    ev_loop_fork(loop);
    ev_run(loop, EVRUN_NOWAIT);
    muted = 0;
  }
  if (IS(name, "run")) {
    if (op->owner < 0) last_iteration = ev_iteration(loop) + op->b;
    printf("ran %d\n", ev_run(loop, (int[]){0, EVRUN_ONCE, EVRUN_NOWAIT}[op->a]) > 0);
  }
}

static void perform_all(int owner, int turn) {
  for (int i = 0; i < operation_count; i++) {
    if (operations[i].owner == owner && operations[i].turn == turn) perform(&operations[i]);
  }
}

static void on_event(struct ev_loop *unused, ev_watcher *any, int events) {
  (void)unused;
  Watcher *w = (Watcher *)any;
  int id = w - watchers;
  printf("%s %d events %d iteration %u depth %u now %.0f\n", w->kind, id, events, ev_iteration(loop), ev_depth(loop),
         ev_now(loop));
  if (!muted) perform_all(id, w->calls++);
}

static void on_guard(struct ev_loop *unused, ev_prepare *guard, int events) {
  (void)unused, (void)guard, (void)events;
  if (ev_iteration(loop) >= last_iteration) ev_break(loop, EVBREAK_ALL);
}

int main(int count, char **arguments) {
  if (count != 2) return 2;
  for (int i = 0; i < PAIRS; i++) socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pairs[i]);
  while (scanf("%d %d", &watcher_count, &operation_count) == 2) {
    monotonic = 1000, wall = 1000000;
    // A timerfd would go by the real clock.
    loop = ev_loop_new(atoi(arguments[1]) | EVFLAG_NOENV | EVFLAG_NOTIMERFD);
    memset(watchers, 0, sizeof watchers);
    for (Watcher *w = watchers; w < watchers + watcher_count; w++) {
      if (scanf("%15s", w->kind) != 1) return 2;
      ev_init(&w->any.w, on_event);
    }
    for (Operation *op = operations; op < operations + operation_count; op++) {
      if (scanf("%d %d %15s %d %d %d", &op->owner, &op->turn, op->name, &op->a, &op->b, &op->c) != 6) return 2;
    }
    ev_prepare guard;
    ev_prepare_init(&guard, on_guard);
    ev_prepare_start(loop, &guard);
    ev_unref(loop);
    perform_all(-1, 0);
    for (Watcher *w = watchers; w < watchers + watcher_count; w++) stop(w);
    ev_loop_destroy(loop);
    puts("end");
  }
}

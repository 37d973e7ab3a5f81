// The peer of chain.js, on libev. Arguments: pairs, and 1 for a time-out on each. For each line of stdin it
// plays that many rounds and prints the microseconds for each event: of processing, and in total.
#include <ev.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

typedef struct {
  ev_io io;
  ev_timer timeout;
  int ends[2];
} Pair;

static Pair *pairs;
static int count, with_timeouts, writes_left, unread;

static double microseconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &time);
  return time.tv_sec * 1e6 + time.tv_nsec / 1e3;
}

static void send_byte(Pair *pair) {
  if (write(pair->ends[1], "e", 1) != 1) abort();
  unread++;
}

static void arm_timeout(struct ev_loop *loop, Pair *pair) {
  pair->timeout.repeat = 10 + drand48();
  ev_timer_again(loop, &pair->timeout);
}

static void on_readable(struct ev_loop *loop, ev_io *io, int events) {
  (void)events;
  Pair *pair = (Pair *)io;
  char byte;
  unread -= read(io->fd, &byte, 1);
  if (with_timeouts) arm_timeout(loop, pair);
  if (writes_left-- > 0) send_byte(&pairs[(pair - pairs + 1) % count]);
}

static void on_timeout(struct ev_loop *loop, ev_timer *timer, int events) { (void)loop, (void)timer, (void)events; }

int main(int argument_count, char **arguments) {
  if (argument_count != 3) return 2;
  count = atoi(arguments[1]);
  with_timeouts = atoi(arguments[2]);
  struct rlimit limit;
  getrlimit(RLIMIT_NOFILE, &limit);
  rlim_t needed = 2 * count + 50;
  setrlimit(RLIMIT_NOFILE, &(struct rlimit){needed, limit.rlim_max > needed ? limit.rlim_max : needed});
  struct ev_loop *loop = ev_loop_new(EVBACKEND_EPOLL | EVFLAG_NOENV);
  pairs = calloc(count, sizeof *pairs);
  for (Pair *pair = pairs; pair < pairs + count; pair++) {
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, pair->ends) != 0) return perror("socketpair"), 1;
    ev_init(&pair->io, on_readable);
    ev_init(&pair->timeout, on_timeout);
  }
  for (int rounds; scanf("%d", &rounds) == 1; fflush(stdout)) {
    double processing = 0, began = microseconds();
    for (int round = 0; round < rounds; round++) {
      ev_now_update(loop);
      for (Pair *pair = pairs; pair < pairs + count; pair++) {
        ev_io_stop(loop, &pair->io);
        ev_io_set(&pair->io, pair->ends[0], EV_READ);
        ev_io_start(loop, &pair->io);
        if (with_timeouts) arm_timeout(loop, pair);
      }
      ev_run(loop, EVRUN_NOWAIT);
      writes_left = count;
      send_byte(pairs);
      processing -= microseconds();
      while (unread > 0) ev_run(loop, EVRUN_NOWAIT);
      processing += microseconds();
    }
    double events = rounds * (count + 1.0);
    printf("%f %f\n", processing / events, (microseconds() - began) / events);
  }
}

// The peer of rearm.js, on libev.
#include <ev.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { MOVES = 500000 };

static void on_timeout(struct ev_loop *loop, ev_timer *timer, int events) { (void)loop, (void)timer, (void)events; }

static void rearm(ev_timer *timer) {
  timer->repeat = 1000 + 1000 * drand48();
  ev_timer_again(EV_DEFAULT, timer);
}

// Picks among every `stride`th timer.
static double measure(ev_timer *timers, int count, int stride) {
  clock_t began = clock();
  for (int move = 0; move < MOVES; move++) rearm(&timers[lrand48() % (count / stride) * stride]);
  return (clock() - began) * 1e9 / CLOCKS_PER_SEC / MOVES;
}

int main(int argument_count, char **arguments) {
  if (argument_count != 2) return 2;
  int count = atoi(arguments[1]);
  ev_timer *timers = calloc(count, sizeof *timers);
  for (int i = 0; i < count; i++) {
    ev_init(&timers[i], on_timeout);
    rearm(&timers[i]);
  }
  measure(timers, count, count / 1000);
  double hot = measure(timers, count, count / 1000);
  printf("{\"hot\": %f, \"any\": %f}\n", hot, measure(timers, count, 1));
}

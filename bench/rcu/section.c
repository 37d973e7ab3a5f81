// Prints the CPU nanoseconds of one liburcu read section, inlined. Build with -DFLAVOR=memb -DHEADER=<urcu/urcu-memb.h>.
#define _LGPL_SOURCE
#include HEADER
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define JOIN(flavor, name) urcu_##flavor##_##name
#define NAMED(flavor, name) JOIN(flavor, name)
#define RCU(name) NAMED(FLAVOR, name)

enum { BATCH = 1024 };

static int value = 1;
int *shared = &value;

static double cpu_nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return now.tv_sec * 1e9 + now.tv_nsec;
}

int main(int argc, char **argv) {
  if (argc != 2) return 2;
  long batches = atol(argv[1]), sum = 0;
  RCU(register_thread)();
  double start = cpu_nanoseconds();
  for (long batch = 0; batch < batches; batch++) {
    for (int i = 0; i < BATCH; i++) {
      RCU(read_lock)();
      sum += *rcu_dereference(shared);
      RCU(read_unlock)();
    }
    RCU(quiescent_state)();
  }
  printf("%f\n", (cpu_nanoseconds() - start) / sum);
  RCU(unregister_thread)();
  return 0;
}

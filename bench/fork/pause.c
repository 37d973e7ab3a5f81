// Usage: pause MEGABYTES [scattered]. Prints how long fork(2) stops a C program that has touched that much memory:
// one block, or pieces of 256 KB at random addresses, as V8 lays out its heap.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

static double milliseconds(void) {
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e3 + time.tv_nsec / 1e6;
}

int main(int count, char **arguments) {
  if (count < 2) return 2;
  size_t size = (size_t)atol(arguments[1]) << 20, piece = count > 2 ? 256 << 10 : size;
  for (size_t done = 0; done < size; done += piece) {
    void *hint = count > 2 ? (void *)((random() % (1L << 28)) << 18) : NULL;
    char *memory = mmap(hint, piece, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) return 1;
    memset(memory, 1, piece);
  }
  for (int round = 0; round < 11; round++) {
    double start = milliseconds();
    pid_t pid = fork();
    if (pid == 0) _exit(0);
    printf("%c%f", round ? ',' : '[', milliseconds() - start);
    fflush(stdout);
    if (waitpid(pid, NULL, 0) < 0) return 1;
  }
  puts("]");
}

// Usage: fuzz-parsers ROUNDS
// Feeds seeded mutations of real /proc text to the addon's parsers, under AddressSanitizer.
#include <assert.h>
#include <stdio.h>
#include <stdlib.h>

#include "fork/base/parse.c"

static const char *const samples[] = {
    "7f3a5c000000-7f3a5c021000 rw-p 00000000 00:00 0 \n",
    "00400000-00b7f000 r-xp 0001f000 fe:01 1442311                    /opt/a b/node (deleted)\nVmFlags: rd ex mr dc\n",
    "pos:\t0\nflags:\t02000002\ntfd:       17 events:       19 data:               11  pos:0 ino:3013 sdev:10\n",
    "4711 (a) b (c) S 1 4711 4711 0 -1 4194368 101 0 0 0\n",
    "eventfd-count:         ffffffffffffffff\nsettime flags: 01\nSqThread:\t-1\n",
};

static void check_known_answers(void) {
#define SAMPLE(index) ((Text){samples[index], strchr(samples[index], '\n')})
  MapsLine line;
  assert(parse_maps_line(SAMPLE(1), &line) && line.start == 0x400000 && line.end == 0xb7f000 && line.offset == 0x1f000);
  assert(line.inode == 1442311 && line.executable && !line.writable && text_starts_with(line.name, "/opt/a b/"));
  EpollLine entry;
  assert(parse_epoll_line((Text){samples[2], strchr(samples[2], 0)}, &entry) && entry.fd == 17 && entry.events == 0x19);
  TaskStat stat;
  assert(parse_task_stat(SAMPLE(3), &stat) && stat.flags == 4194368 && strcmp(stat.name, "a) b (c") == 0);
}

static int accepted;

static void parse_everything(Text text) {
  uint64_t number;
  TaskStat stat;
  if (parse_task_stat(text, &stat)) accepted++, assert(strlen(stat.name) < sizeof stat.name);
  parse_field(text, "eventfd-count:", 16, &number);
  parse_field(text, "settime flags:", 8, &number);
  for (Text rest = text, line; parse_line(&rest, &line);) {
    MapsLine mapping;
    EpollLine entry;
    assert(line.at <= line.end && line.end <= rest.at && rest.at <= text.end);
    if (parse_maps_line(line, &mapping)) accepted++, assert(mapping.start < mapping.end && mapping.name.at <= line.end);
    if (parse_epoll_line(line, &entry)) accepted++, assert(entry.fd >= 0);
  }
}

static size_t mutate(char *text, size_t size, size_t capacity) {
  static const char likely[] = "0123456789abcdef -:\n\t()";
  size_t at = (size_t)random() % (size + 1), span = (size_t)random() % (size - at + 1);
  switch (random() % 4) {
    case 0:
      if (at < size) text[at] = random() % 2 ? likely[random() % (sizeof likely - 1)] : (char)random();
      return size;
    case 1:
      memmove(text + at, text + at + span, size - at - span);
      return size - span;
    case 2:
      if (size + span > capacity) return size;
      memmove(text + at + span, text + at, size - at);
      return size + span;
    default:
      return random() % 4 ? size : at;
  }
}

int main(int count, char **arguments) {
  check_known_answers();
  srandom(1);
  for (long rounds = count > 1 ? atol(arguments[1]) : 0; rounds > 0; rounds--) {
    char text[1024];
    size_t size = strlen(strcpy(text, samples[random() % (sizeof samples / sizeof *samples)]));
    for (long changes = random() % 6; changes >= 0; changes--) size = mutate(text, size, sizeof text);
    // A block of the exact size, so that one byte too far is caught.
    char *exact = memcpy(malloc(size), text, size);
    parse_everything((Text){exact, exact + size});
    free(exact);
  }
  printf("%d\n", accepted);
}

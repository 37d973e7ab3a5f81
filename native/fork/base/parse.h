// Parsers of /proc text. They are pure, take any bytes, and never read outside the text.
#pragma once

#include <stdbool.h>
#include <stdint.h>

typedef struct {
  const char *at, *end;
} Text;

// Takes the next line off `text`.
bool parse_line(Text *text, Text *line);
// Takes blanks and then a number off `text`.
bool parse_number(Text *text, unsigned base, uint64_t *out);
// Takes everything up to and including the first `word` off `text`.
bool parse_past(Text *text, const char *word);
// The number after the first `label`.
bool parse_field(Text text, const char *label, unsigned base, uint64_t *out);
bool text_starts_with(Text text, const char *word);
bool text_mentions(Text text, const char *word);

typedef struct {
  uint64_t start, end, offset, inode;
  bool readable, writable, executable, shared;
  bool is_anonymous;  // private, with no file behind it, and neither the main stack nor the brk heap
  Text name;
} MapsLine;

// A line of maps, or the first line of an entry of smaps.
bool parse_maps_line(Text line, MapsLine *out);

typedef struct {
  int fd;
  uint32_t events;
  uint64_t data;
} EpollLine;

// A "tfd:" line of an epoll descriptor's fdinfo.
bool parse_epoll_line(Text line, EpollLine *out);

typedef struct {
  char name[16];
  bool is_runnable;
  uint64_t flags;
} TaskStat;

bool parse_task_stat(Text text, TaskStat *out);

#include "parse.h"

#include <limits.h>
#include <string.h>

static size_t length_of(Text text) { return (size_t)(text.end - text.at); }

static void skip_blanks(Text *text) {
  while (text->at < text->end && (*text->at == ' ' || *text->at == '\t')) text->at++;
}

static Text take_word(Text *text) {
  skip_blanks(text);
  const char *start = text->at;
  while (text->at < text->end && *text->at != ' ') text->at++;
  return (Text){start, text->at};
}

bool parse_line(Text *text, Text *line) {
  if (text->at == text->end) return false;
  const char *newline = memchr(text->at, '\n', length_of(*text));
  *line = (Text){text->at, newline ? newline : text->end};
  text->at = newline ? newline + 1 : text->end;
  return true;
}

bool parse_number(Text *text, unsigned base, uint64_t *out) {
  skip_blanks(text);
  const char *start = text->at;
  uint64_t value = 0;
  for (; text->at < text->end; text->at++) {
    char c = *text->at;
    unsigned digit = c >= '0' && c <= '9'   ? (unsigned)(c - '0')
                     : c >= 'a' && c <= 'f' ? (unsigned)(c - 'a' + 10)
                                            : base;
    if (digit >= base) break;
    if (__builtin_mul_overflow(value, base, &value) || __builtin_add_overflow(value, digit, &value)) return false;
  }
  *out = value;
  return text->at > start;
}

bool parse_past(Text *text, const char *word) {
  const char *found = memmem(text->at, length_of(*text), word, strlen(word));
  if (found) text->at = found + strlen(word);
  return found != NULL;
}

bool parse_field(Text text, const char *label, unsigned base, uint64_t *out) {
  return parse_past(&text, label) && parse_number(&text, base, out);
}

bool text_starts_with(Text text, const char *word) {
  return length_of(text) >= strlen(word) && memcmp(text.at, word, strlen(word)) == 0;
}

bool text_mentions(Text text, const char *word) { return parse_past(&text, word); }

bool parse_maps_line(Text line, MapsLine *out) {
  if (!parse_number(&line, 16, &out->start) || !text_starts_with(line, "-")) return false;
  line.at++;
  if (!parse_number(&line, 16, &out->end) || out->end <= out->start) return false;
  Text mode = take_word(&line);
  if (length_of(mode) != 4 || !parse_number(&line, 16, &out->offset)) return false;
  take_word(&line);  // the device
  if (!parse_number(&line, 10, &out->inode)) return false;
  skip_blanks(&line);
  out->readable = mode.at[0] == 'r';
  out->writable = mode.at[1] == 'w';
  out->executable = mode.at[2] == 'x';
  out->shared = mode.at[3] == 's';
  out->is_anonymous = !out->shared && out->inode == 0 && (line.at == line.end || text_starts_with(line, "[anon:"));
  out->name = line;
  return true;
}

bool parse_epoll_line(Text line, EpollLine *out) {
  uint64_t fd, events;
  if (!parse_field(line, "tfd:", 10, &fd) || fd > INT_MAX) return false;
  if (!parse_field(line, "events:", 16, &events) || events > UINT32_MAX) return false;
  out->fd = (int)fd;
  out->events = (uint32_t)events;
  return parse_field(line, "data:", 16, &out->data);
}

bool parse_task_stat(Text text, TaskStat *out) {
  // The name may hold blanks and brackets of its own.
  if (!parse_past(&text, "(")) return false;
  const char *close = memrchr(text.at, ')', length_of(text));
  if (close == NULL) return false;
  size_t length = (size_t)(close - text.at);
  if (length >= sizeof out->name) length = sizeof out->name - 1;
  memcpy(out->name, text.at, length);
  out->name[length] = 0;
  text.at = close + 1;
  out->is_runnable = text_starts_with(take_word(&text), "R");
  for (int field = 4; field < 9; field++) take_word(&text);
  return parse_number(&text, 10, &out->flags);
}

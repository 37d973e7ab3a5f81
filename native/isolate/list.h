// libuv's circular lists. Older headers declare a link as two untyped pointers.
#pragma once

typedef struct __attribute__((may_alias)) Link {
  struct Link *next, *previous;
} Link;

#define LINK(field) ((Link *)&(field))

static inline void list_remove(Link *link) {
  link->previous->next = link->next;
  link->next->previous = link->previous;
}

static inline void list_move_to(Link *list, Link *link) {
  list_remove(link);
  *link = (Link){list, list->previous};
  list->previous->next = link;
  list->previous = link;
}

static inline unsigned list_length(const Link *list) {
  unsigned length = 0;
  for (const Link *link = list->next; link != list; link = link->next) length++;
  return length;
}

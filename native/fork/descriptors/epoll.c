// An epoll set belongs to the open file, so a child's changes would be the parent's too. The child gets a new set with
// the same entries.
#include <errno.h>
#include <sys/epoll.h>

#include "loops.h"

typedef struct {
  int epoll;
  EpollLine line;
} Registration;

static Vector registrations;
// gVisor's fdinfo has no entries, which looks just like an empty set.
static bool entries_are_hidden;

void epoll_forget(void) {
  registrations.size = 0;
  entries_are_hidden = false;
}

static bool save_listed(const Descriptor *epoll, Text text) {
  for (Text line; parse_line(&text, &line);) {
    if (!text_starts_with(line, "tfd:")) continue;
    Registration registration = {.epoll = epoll->fd};
    if (!parse_epoll_line(line, &registration.line)) return refuse("an epoll set has an entry of an unknown form");
    if (!vector_append(&registrations, &registration, sizeof registration)) return false;
  }
  return true;
}

// The loop's own account of what it has registered. It lacks whatever others have added through uv_backend_fd.
static bool save_watchers(const Descriptor *epoll) {
  const uv_loop_t *loop = epoll->loop;
  for (unsigned fd = 0; fd < loop->nwatchers; fd++) {
    const uv__io_t *watcher = loop->watchers[fd];
    if (watcher == NULL || watcher->events == 0) continue;
    // Edge-triggered is right for the wake-up descriptor whether or not this libuv empties it.
    uint32_t events = watcher->events | (watcher == &loop->async_io_watcher ? EPOLLET : 0);
    Registration registration = {epoll->fd, {(int)fd, events, fd}};
    if (!vector_append(&registrations, &registration, sizeof registration)) return false;
    entries_are_hidden = true;
  }
  return true;
}

bool epoll_save(Descriptor *epoll) {
  Text text;
  if (!read_fdinfo(epoll, &text)) return false;
  if (text_mentions(text, "tfd:")) return save_listed(epoll, text);
  entries_are_hidden |= text.at == text.end;
  return epoll->loop == NULL || save_watchers(epoll);
}

// An empty set can be believed only once the loops' sets have shown that entries are listed.
bool epoll_check_saved(void) {
  VECTOR_EACH (Descriptor, each, descriptors) {
    if (entries_are_hidden && each->kind == EPOLL && each->loop == NULL && each->duplicate_of < 0)
      return undescribed(each);
  }
  return true;
}

bool epoll_renew(Descriptor *epoll) { return replace(epoll, epoll_create1(0), "epoll_create1"); }

// Last of all: an entry names the open file that has its number now, and sets may hold other sets.
bool epoll_register_again(void) {
  VECTOR_EACH (Registration, registration, registrations) {
    struct epoll_event event = {registration->line.events, {.u64 = registration->line.data}};
    if (epoll_ctl(registration->epoll, EPOLL_CTL_ADD, registration->line.fd, &event) == 0) continue;
    // An entry outlives its descriptor while another process has the file open, and the number may be in use again.
    if (errno != EBADF && errno != EEXIST && errno != EPERM) return fail("epoll_ctl");
  }
  return true;
}

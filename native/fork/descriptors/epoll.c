#include <errno.h>
#include <sys/epoll.h>

#include "kinds.h"

typedef struct {
  int epoll;
  EpollLine line;
} Registration;

static Vector registrations;

void epoll_forget(void) { registrations.size = 0; }

bool epoll_save(Descriptor *epoll) {
  Text text, line;
  if (!proc_read(&text, "/proc/self/fdinfo/%d", epoll->fd)) return false;
  while (parse_line(&text, &line)) {
    if (!text_starts_with(line, "tfd:")) continue;
    Registration registration = {.epoll = epoll->fd};
    if (!parse_epoll_line(line, &registration.line)) return refuse("an epoll set has an entry of an unknown form");
    if (!vector_append(&registrations, &registration, sizeof registration)) return false;
  }
  return true;
}

bool epoll_renew(Descriptor *epoll) { return replace(epoll, epoll_create1(0), "epoll_create1"); }

bool epoll_register_again(void) {
  VECTOR_EACH (Registration, registration, registrations) {
    struct epoll_event event = {registration->line.events, {.u64 = registration->line.data}};
    if (epoll_ctl(registration->epoll, EPOLL_CTL_ADD, registration->line.fd, &event) == 0) continue;
    // An entry outlives its descriptor while another process has the file open, and the number may be in use again.
    if (errno != EBADF && errno != EEXIST && errno != EPERM) return fail("epoll_ctl");
  }
  return true;
}

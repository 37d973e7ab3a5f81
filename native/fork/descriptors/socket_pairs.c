#include "socket_pairs.h"

#include <errno.h>
#include <linux/netlink.h>
#include <linux/rtnetlink.h>
#include <linux/sock_diag.h>
#include <linux/unix_diag.h>
#include <sys/socket.h>

bool replace_socket(Descriptor *first, Descriptor *end, int fresh) {
  int flags = fcntl(first->fd, F_GETFL);
  if (flags < 0 || fcntl(fresh, F_SETFL, flags) < 0) return fail("fcntl");
  for (Descriptor *each = first; each < end; each++) {
    if (!overwrite(each->fd, fresh)) return false;
  }
  close(fresh);
  first->socket.is_renewed = true;
  return true;
}

// Only socketpair(2) leaves both ends without an address. In a connection to a listener, one end has its name.
static bool mark_unnamed_sockets(size_t *count) {
  VECTOR_EACH (Descriptor, descriptor, descriptors) {
    if (descriptor->kind != SOCKET) continue;
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    if (getsockname(descriptor->fd, (struct sockaddr *)&address, &size) < 0 && errno != EOPNOTSUPP)
      return fail("getsockname");
    descriptor->socket.is_unnamed = address.ss_family == AF_UNIX && size == sizeof address.ss_family;
    *count += descriptor->socket.is_unnamed;
  }
  return true;
}

static bool renew_if_pair(const struct nlmsghdr *header) {
  const struct unix_diag_msg *message = NLMSG_DATA(header);
  const struct rtattr *attribute = (const struct rtattr *)(message + 1);
  int size = (int)(header->nlmsg_len - NLMSG_LENGTH(sizeof *message)), ends[2];
  while (RTA_OK(attribute, size) && attribute->rta_type != UNIX_DIAG_PEER) attribute = RTA_NEXT(attribute, size);
  if (!RTA_OK(attribute, size)) return true;
  Descriptor *one = find_descriptor(SOCKET, message->udiag_ino);
  Descriptor *other = find_descriptor(SOCKET, *(const uint32_t *)RTA_DATA(attribute));
  if (!one || !other || !one->socket.is_unnamed || !other->socket.is_unnamed || one->socket.is_renewed) return true;
  if (socketpair(AF_UNIX, message->udiag_type, 0, ends) < 0) return fail("socketpair");
  return replace_socket(one, end_of_group(one), ends[0]) && replace_socket(other, end_of_group(other), ends[1]);
}

// The kernel lists every connected Unix socket of the network namespace. Any other message ends the list.
static bool read_peers(int netlink) {
  _Alignas(struct nlmsghdr) char reply[16384];
  for (;;) {
    int size = (int)recv(netlink, reply, sizeof reply, 0);
    if (size <= 0) return fail("recv");
    for (struct nlmsghdr *header = (struct nlmsghdr *)reply; NLMSG_OK(header, size);
         header = NLMSG_NEXT(header, size)) {
      if (header->nlmsg_type != SOCK_DIAG_BY_FAMILY) return true;
      if (!renew_if_pair(header)) return false;
    }
  }
}

// Only sock_diag(7) tells a socket's peer. Where it is missing, the pair counts as two connections.
bool socket_pairs_renew(void) {
  enum { CONNECTED = 1 << 1 };
  size_t unnamed = 0;
  if (!mark_unnamed_sockets(&unnamed)) return false;
  if (unnamed < 2) return true;
  int netlink = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_SOCK_DIAG);
  if (netlink < 0) return is_forbidden(errno) || fail("socket");
  struct {
    struct nlmsghdr header;
    struct unix_diag_req query;
  } request = {
      {.nlmsg_len = sizeof request, .nlmsg_type = SOCK_DIAG_BY_FAMILY, .nlmsg_flags = NLM_F_REQUEST | NLM_F_DUMP},
      {.sdiag_family = AF_UNIX, .udiag_states = CONNECTED, .udiag_show = UDIAG_SHOW_PEER}};
  bool done =
      send(netlink, &request, sizeof request, 0) < 0 ? is_forbidden(errno) || fail("send") : read_peers(netlink);
  close(netlink);
  return done;
}

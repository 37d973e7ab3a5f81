// Listeners and unconnected datagram sockets stay shared. A connection is replaced by a dead socket, where reading
// gives EOF and writing EPIPE: closing our copy sends the peer nothing while the parent has its own.
#include <errno.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include "kinds.h"
#include "socket_pairs.h"

static uint64_t dead_inode, empty_input_inode;

static bool get_option(int fd, int name, int *value) {
  return getsockopt(fd, SOL_SOCKET, name, value, &(socklen_t){sizeof *value}) == 0 || fail("getsockopt");
}

static int open_dead_socket(void) {
  int ends[2];
  struct stat status;
  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, ends) < 0) return fail("socketpair"), -1;
  close(ends[1]);
  if (sys_fstat(ends[0], &status) < 0) return fail("fstat"), -1;
  dead_inode = status.st_ino;
  return ends[0];
}

// Programs open /dev/stdin, which fails for a socket. /dev/null would not do either: libuv aborts if it cannot poll a
// descriptor that it has polled before. So this is a pipe without a writer, and as small as a pipe can be.
static bool empty_standard_input(int dead) {
  int ends[2];
  struct stat status;
  if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) < 0) return overwrite(STDIN_FILENO, dead);
  fcntl(ends[1], F_SETPIPE_SZ, 1);
  close(ends[1]);
  if (sys_fstat(ends[0], &status) < 0) return fail("fstat");
  empty_input_inode = status.st_ino;
  bool done = overwrite(STDIN_FILENO, ends[0]);
  close(ends[0]);
  return done;
}

// A connected UDP socket expects replies, which two readers would steal from each other. A port of its own costs
// the child nothing, as there is no handshake.
static bool reconnect_datagrams(Descriptor *first, Descriptor *end) {
  struct sockaddr_storage peer, local;
  socklen_t size = sizeof peer;
  int protocol;
  if (getpeername(first->fd, (struct sockaddr *)&peer, &size) < 0) {
    return errno == ENOTCONN || errno == EOPNOTSUPP || fail("getpeername");
  }
  if (peer.ss_family != AF_INET && peer.ss_family != AF_INET6) return true;
  if (!get_option(first->fd, SO_PROTOCOL, &protocol)) return false;
  if (getsockname(first->fd, (struct sockaddr *)&local, &(socklen_t){sizeof local}) < 0) return fail("getsockname");
  ((struct sockaddr_in *)&local)->sin_port = 0;  // at the same offset for IPv6
  int broadcast, fresh = socket(peer.ss_family, SOCK_DGRAM, protocol);
  if (fresh < 0) return fail("socket");
  if (!get_option(first->fd, SO_BROADCAST, &broadcast)) return false;
  if (broadcast && setsockopt(fresh, SOL_SOCKET, SO_BROADCAST, &broadcast, sizeof broadcast) < 0)
    return fail("setsockopt");
  if (bind(fresh, (struct sockaddr *)&local, size) < 0) return fail("bind");
  if (connect(fresh, (struct sockaddr *)&peer, size) < 0) return fail("connect");
  return replace_socket(first, end, fresh);
}

static bool renew(Descriptor *first, Descriptor *end, int dead) {
  int type, listening;
  if (!get_option(first->fd, SO_TYPE, &type)) return false;
  if (type == SOCK_DGRAM) return reconnect_datagrams(first, end);
  if (type != SOCK_STREAM && type != SOCK_SEQPACKET) return true;
  if (!get_option(first->fd, SO_ACCEPTCONN, &listening)) return false;
  for (Descriptor *each = first; each < end && !listening; each++) {
    if (!overwrite(each->fd, dead)) return false;
  }
  return true;
}

bool sockets_renew(void) {
  if (!socket_pairs_renew()) return false;
  int dead = open_dead_socket();
  if (dead < 0) return false;
  VECTOR_EACH (Descriptor, first, descriptors) {
    if (first->kind == CUT && !(first->fd == STDIN_FILENO ? empty_standard_input(dead) : overwrite(first->fd, dead)))
      return false;
    if (first->kind != SOCKET) continue;
    Descriptor *end = end_of_group(first);
    if (!first->socket.is_renewed && !renew(first, end, dead)) return false;
    first = end - 1;
  }
  close(dead);
  return true;
}

bool descriptor_is_cut(int fd) {
  struct stat status;
  if (sys_fstat(fd, &status) < 0) return false;
  return S_ISSOCK(status.st_mode) ? status.st_ino == dead_inode
                                  : S_ISFIFO(status.st_mode) && status.st_ino == empty_input_inode;
}

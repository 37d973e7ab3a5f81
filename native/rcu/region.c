#include "region.h"

#include <errno.h>
#include <sys/mman.h>
#include <sys/random.h>

#include "common/syscalls.h"

// Touching a mapping past the end of its file is SIGBUS, so a region may never shrink.
enum { SEALS = F_SEAL_SHRINK | F_SEAL_SEAL };

int region_create(RegionKind kind, size_t size) {
  uint64_t bits;
  if (getrandom(&bits, sizeof bits, 0) < 0) return -errno;
  RegionHeader header = {kind, (double)(bits >> 11)};
  const char *name = kind == REGION_DOMAIN ? "forkall-rcu" : "forkall-rcu-cell";
  int fd = memfd_create(name, MFD_CLOEXEC | MFD_ALLOW_SEALING);
  if (fd < 0) return -errno;
  if (ftruncate(fd, (off_t)size) == 0 && pwrite(fd, &header, sizeof header, 0) > 0 &&
      fcntl(fd, F_ADD_SEALS, SEALS) == 0) {
    return fd;
  }
  int error = errno;
  close(fd);
  return -error;
}

static bool is_region(RegionKind kind, size_t size, int fd, double token) {
  RegionHeader header;
  struct stat status;
  int seals = fcntl(fd, F_GET_SEALS);
  return seals >= 0 && (seals & SEALS) == SEALS && sys_fstat(fd, &status) == 0 && (size_t)status.st_size >= size &&
         pread(fd, &header, sizeof header, 0) == sizeof header && header.kind == kind && header.token == token;
}

int region_attach(RegionKind kind, size_t size, int fd, double token) {
  // Checked first, as closing a copy of someone else's file would drop the process's record locks on it.
  if (!is_region(kind, size, fd, token)) return -EBADF;
  int copy = fcntl(fd, F_DUPFD_CLOEXEC, 3);
  if (copy < 0) return -errno;
  // And again, as the thread that owns `fd` may have closed it meanwhile.
  if (is_region(kind, size, copy, token)) return copy;
  close(copy);
  return -EBADF;
}

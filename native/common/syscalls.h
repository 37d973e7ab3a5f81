// System calls that glibc 2.28 does not export as functions.
#pragma once

#include <fcntl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/types.h>
#include <unistd.h>

static inline pid_t sys_gettid(void) { return (pid_t)syscall(SYS_gettid); }

static inline int sys_tgkill(pid_t pid, pid_t tid, int signo) { return (int)syscall(SYS_tgkill, pid, tid, signo); }

static inline int sys_fstat(int fd, struct stat *status) { return (int)syscall(SYS_fstat, fd, status); }

static inline int sys_fstatat(int dir, const char *path, struct stat *status, int flags) {
  return (int)syscall(SYS_newfstatat, dir, path, status, flags);
}

#include "proc.h"

#include <dirent.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "common/syscalls.h"
#include "failure.h"

static Vector buffer;

// A file of /proc has no size, and a read gives about a page of it however much is asked for.
static bool read_all(int fd) {
  buffer.size = 0;
  for (;;) {
    if (!vector_reserve(&buffer, 8192)) return false;
    ssize_t got = read(fd, buffer.data + buffer.size, buffer.capacity - buffer.size);
    if (got <= 0) return got == 0 || fail("read of /proc");
    buffer.size += (size_t)got;
  }
}

bool proc_read(Text *text, const char *format, ...) {
  char path[96];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(path, sizeof path, format, arguments);
  va_end(arguments);
  int fd = open(path, O_RDONLY | O_CLOEXEC);
  if (fd < 0) return fail("open of /proc");
  bool done = read_all(fd);
  close(fd);
  *text = (Text){buffer.data, buffer.data + buffer.size};
  return done;
}

// readdir(3) would call malloc.
bool proc_list(int directory, Vector *numbers) {
  _Alignas(struct dirent64) char entries[8192];
  numbers->size = 0;
  if (lseek(directory, 0, SEEK_SET) < 0) return fail("lseek");
  for (long size; (size = syscall(SYS_getdents64, directory, entries, sizeof entries)) != 0;) {
    if (size < 0) return fail("getdents64");
    for (long at = 0; at < size;) {
      const char *name = entries + at + offsetof(struct dirent64, d_name);
      at += *(unsigned short *)(entries + at + offsetof(struct dirent64, d_reclen));
      uint64_t number;
      if (!parse_number(&(Text){name, name + strlen(name)}, 10, &number)) continue;
      if (!vector_append(numbers, &(int){(int)number}, sizeof(int))) return false;
    }
  }
  return true;
}

// A pipe with both ends in the process is how its threads or signal handlers talk to each other, or a lock, as
// libuv's is. The child gets a pipe of its own, with the same bytes in it.
#include <sys/ioctl.h>

#include "kinds.h"

static Vector contents;

static bool is_reader(const Descriptor *end) { return (end->status_flags & O_ACCMODE) != O_WRONLY; }

static bool has_both_ends(Descriptor *first, Descriptor *end) {
  bool reader = false, writer = false;
  for (Descriptor *each = first; each < end; each++) *(is_reader(each) ? &reader : &writer) = true;
  return reader && writer;
}

static bool for_each_self_pipe(bool (*visit)(Descriptor *first, Descriptor *end)) {
  VECTOR_EACH (Descriptor, first, descriptors) {
    if (first->kind != PIPE) continue;
    Descriptor *end = end_of_group(first);
    if (has_both_ends(first, end) && !visit(first, end)) return false;
    first = end - 1;
  }
  return true;
}

// Past pipe-user-pages-soft a user's new pipes are small and cannot grow. That matters only if the contents do not fit.
static bool open_pipe(int ends[2], int capacity) {
  if (pipe2(ends, O_CLOEXEC | O_NONBLOCK) < 0) return fail("pipe2");
  if (fcntl(ends[1], F_GETPIPE_SZ) != capacity) fcntl(ends[1], F_SETPIPE_SZ, capacity);
  return true;
}

static bool moved_all(ssize_t moved, size_t size, const char *call) {
  if (moved < 0) return fail(call);
  return (size_t)moved == size ||
         refuse("a pipe holds %zu bytes, and this user's new pipes hold fewer. Raise fs.pipe-user-pages-soft", size);
}

// tee(2) copies without consuming.
static bool copy_contents(int reader, int capacity, size_t size) {
  int scratch[2];
  if (!vector_reserve(&contents, size) || !open_pipe(scratch, capacity)) return false;
  bool copied = moved_all(tee(reader, scratch[1], size, SPLICE_F_NONBLOCK), size, "tee") &&
                moved_all(read(scratch[0], contents.data + contents.size, size), size, "read");
  if (copied) contents.size += size;
  close(scratch[0]);
  close(scratch[1]);
  return copied;
}

static bool save(Descriptor *first, Descriptor *end) {
  (void)end;
  const Descriptor *reader = first;
  while (!is_reader(reader)) reader++;
  int size;
  if (ioctl(reader->fd, FIONREAD, &size) < 0) return fail("ioctl");
  if ((first->pipe.capacity = fcntl(reader->fd, F_GETPIPE_SZ)) < 0) return fail("fcntl");
  first->pipe.contents = (Span){contents.size, (size_t)size};
  return size == 0 || copy_contents(reader->fd, first->pipe.capacity, (size_t)size);
}

static bool renew(Descriptor *first, Descriptor *end) {
  int ends[2];
  Span span = first->pipe.contents;
  if (!open_pipe(ends, first->pipe.capacity)) return false;
  if (span.size > 0 && !moved_all(write(ends[1], contents.data + span.at, span.size), span.size, "write")) return false;
  // Nobody could empty the pipe yet, so it was filled without blocking. Now each end gets its own mode back.
  for (Descriptor *each = first; each < end; each++) {
    if (!overwrite(each->fd, ends[is_reader(each) ? 0 : 1])) return false;
    if ((each->status_flags & (O_NONBLOCK | O_DIRECT)) != O_NONBLOCK &&
        fcntl(each->fd, F_SETFL, each->status_flags) < 0)
      return fail("fcntl");
  }
  close(ends[0]);
  close(ends[1]);
  return true;
}

bool pipes_save(void) {
  contents.size = 0;
  return for_each_self_pipe(save);
}

bool pipes_renew(void) { return for_each_self_pipe(renew); }

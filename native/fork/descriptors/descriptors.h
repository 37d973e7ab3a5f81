// Kernel objects that parent and child must not share. The child gets new ones under the same numbers.
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <uv.h>

typedef struct {
  const int32_t *fds;
  size_t count;
} FdList;

// In the parent, with the other threads parked. `keep` stay shared; `cut` are cut off as connections are.
bool descriptors_survey(FdList keep, FdList cut, uv_loop_t *own_loop);
// In the child, before any other thread exists.
bool descriptors_renew(void);
// Whether `fd` is the dead socket that took a connection's place at the last fork.
bool descriptor_is_cut(int fd);

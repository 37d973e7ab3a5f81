// Where two fields are in glibc's thread descriptor, which is what a pthread_t points at. They move between versions
// and CPUs, so each is the only match of one experiment, and has passed a second.
#pragma once

#include <stdbool.h>

// As indexes of ints. See LibcThread.
typedef struct {
  int tid, exit;
} ThreadFields;

// False is a failure or a refusal. May start threads, which have ended when it returns.
bool glibc_find_fields(ThreadFields *fields);

// Texts in memory that a process shares with all of its forks, each kept once and never changed or freed. It takes no
// lock, so a process may die at any point.
#pragma once

#include <stdbool.h>
#include <stddef.h>

// Bytes of address space. Only what is written takes memory.
enum { STORE_SIZE = 256 << 20 };

bool store_open(void);
bool store_is_open(void);
// The store is read-only at other times, so that a stray write in one process cannot reach the others.
bool store_allow_adding(bool allowed);
// The store's copy of these bytes, which is made now if adding is allowed. NULL if there is none, or no room.
const void *store_find(const void *text, size_t size);

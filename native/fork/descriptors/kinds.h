// What the files of this folder share. Each kind has a `save`, in the parent, and a `renew`, in the child.
#pragma once

#include <sys/timerfd.h>

#include "common/syscalls.h"
#include "descriptors.h"
#include "fork/base/failure.h"
#include "fork/base/proc.h"

typedef enum { EPOLL, EVENTFD, TIMERFD, SIGNALFD, INOTIFY, RING, PIPE, SOCKET, CUT, SHARED } Kind;

typedef struct {
  size_t at, size;
} Span;

typedef struct LibuvRing LibuvRing;

typedef struct {
  int fd;
  Kind kind;
  int status_flags;  // not of sockets
  int duplicate_of;  // an earlier descriptor of the same open file, or -1
  uint64_t inode;    // of pipes and sockets
  uv_loop_t *loop;   // its owner, if that is known to be libuv
  union {
    struct {
      uint64_t count;
      bool is_semaphore;
    } event;
    struct {
      int clock, flags;
      uint64_t ticks;
      struct itimerspec setting;
    } timer;
    uint64_t signal_mask;
    bool has_watches;
    struct {
      unsigned entries, completions, submitted, array_offset;
      bool polled;
      LibuvRing *of_libuv;
    } ring;
    struct {
      int capacity;
      Span contents;
    } pipe;
    struct {
      bool is_unnamed, is_renewed;
    } socket;
  };
} Descriptor;

// Of Descriptor.
extern Vector descriptors;

// Puts `fresh` under the descriptor's number, with its flags, and closes `fresh`. Negative means that `call` failed.
bool replace(const Descriptor *old, int fresh, const char *call);
// The same, leaving `fresh` open and the status flags as they are.
bool overwrite(int fd, int fresh);
// What /proc tells of a descriptor. Empty where this process may not read it.
bool read_fdinfo(const Descriptor *descriptor, Text *text);
// Refuses the fork, since that was too little to make the descriptor anew.
bool undescribed(const Descriptor *descriptor);
// Orders descriptors by kind and inode, so that those of one pipe or socket are neighbours.
void sort_descriptors(void);
// The first descriptor of that pipe or socket, after sorting.
Descriptor *find_descriptor(Kind kind, uint64_t inode);
// The one after the last descriptor of the same pipe or socket.
Descriptor *end_of_group(Descriptor *first);

void epoll_forget(void);
bool epoll_save(Descriptor *), epoll_check_saved(void), epoll_renew(Descriptor *), epoll_register_again(void);
bool eventfd_save(Descriptor *), eventfd_renew(Descriptor *);
bool timerfd_save(Descriptor *), timerfd_renew(Descriptor *);
bool signalfd_save(Descriptor *), signalfd_renew(Descriptor *);
bool inotify_save(Descriptor *), inotify_renew(Descriptor *);
void rings_forget(void);
bool ring_save(Descriptor *), ring_renew(Descriptor *), rings_map_again(void), rings_drop(void);
bool pipes_save(void), pipes_renew(void);
bool sockets_renew(void);

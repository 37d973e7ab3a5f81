// The rule for a place that is found by experiment: the search goes on to the end of the object, and no further, and
// has to find exactly one. A second experiment of another kind then confirms it, before it is written to or passed on.
#pragma once

typedef struct {
  int count, last;
} Matches;

// Places count from 1.
static inline void note_match(Matches *matches, int place) {
  matches->count++;
  matches->last = place;
}

// 0 if there was none, or more than one.
static inline int only_match(Matches matches) { return matches.count == 1 ? matches.last : 0; }

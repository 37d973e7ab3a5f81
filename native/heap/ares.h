// The private parts of a c-ares channel: whose it is, and the state from which it draws its query ids.
#pragma once

#include "v8/tagged.h"

// Learns the layout from a channel of our own, once in a process. Returns what was not found, or NULL.
const char *ares_calibrate(void);
// Whether a word of unknown meaning points at a live channel that passes `owner` to its callbacks.
bool ares_is_channel_of(void *candidate, const void *owner);
// Drops the random bytes that a channel has drawn in advance. Returns false if it has thrown.
bool ares_renew_ids(napi_env env, void *channel);

size_t ares_queue_active_queries(void *channel) FROM_NODE;
void ares_cancel(void *channel) FROM_NODE;

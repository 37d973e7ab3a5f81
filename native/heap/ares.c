#include "ares.h"

#include <stdatomic.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include "entropy.h"

// The start of the public struct ares_options, whose header Node does not come with. It only ever grows at its end.
typedef struct {
  int flags, timeout, tries, dots;
  unsigned short udp_port, tcp_port;
  int send_buffer, receive_buffer;
  void *servers;
  int server_count;
  char **domains;
  int domain_count;
  char *lookups;
  void (*on_socket)(void *owner, int socket, int readable, int writable);
  void *owner;
  void *later_fields[32];
} Options;
enum { HAS_SOCKET_CALLBACK = 1 << 9 };

int ares_init_options(void **channel, const Options *options, int which) FROM_NODE;
int ares_set_servers_csv(void *channel, const char *servers) FROM_NODE;
void ares_destroy(void *channel) FROM_NODE;

// The private ares_rand_state. RC4 is the fallback of a channel that had no descriptor left for /dev/urandom.
typedef struct {
  enum { FROM_KERNEL = 1, FROM_FILE = 2, FROM_RC4 = 4 } source;
  int failed_sources;
  unsigned char rc4_permutation[256];
  size_t rc4_positions[2];
  unsigned char cache[256];
  size_t cache_remaining;
} RandomState;

// In words of a channel.
static struct { int owner, random_state; } layout;
static atomic_bool calibrated;

static bool looks_like_state(const RandomState *state) {
  return is_readable_pointer(state, sizeof *state) && state->cache_remaining <= sizeof state->cache &&
         (state->source == FROM_KERNEL || state->source == FROM_FILE || state->source == FROM_RC4) &&
         (unsigned)state->failed_sources < FROM_RC4;
}

// A channel keeps its servers in a skip list, which tosses at least one coin for each, and draws 64 coins at a time.
// Naming a server opens no socket.
static bool make_it_draw(void *channel, int network) {
  enum { SERVERS = 65 };
  char list[SERVERS * sizeof "127.0.0.255,"], *end = list;
  for (int host = 1; host <= SERVERS; host++) end += sprintf(end, "127.0.%d.%d,", network, host);
  end[-1] = 0;
  return ares_set_servers_csv(channel, list) == 0;
}

// Drawing changes the cache, and nothing before it but the state of RC4.
static bool has_drawn(const RandomState *state, const RandomState *before) {
  size_t fixed = before->source == FROM_RC4 ? offsetof(RandomState, rc4_permutation) : offsetof(RandomState, cache);
  return looks_like_state(state) && memcmp(before, state, fixed) == 0 && memcmp(before, state, sizeof *state) != 0;
}

// The only field that leads to something of the right shape which the channel draws from. The others may point
// anywhere, so they are only read: even malloc_usable_size follows what it finds before a block.
static int find_drawn_field(void **channel, int words) {
  enum { MOST_CANDIDATES = 16, MALLOC_ALIGNMENT = 16 };
  struct {
    int field;
    const RandomState *state;
    RandomState before;
  } candidates[MOST_CANDIDATES];
  int count = 0;
  for (int field = 1; field < words; field++) {
    const RandomState *state = channel[field];
    if ((uintptr_t)state % MALLOC_ALIGNMENT != 0 || !looks_like_state(state)) continue;
    if (count == MOST_CANDIDATES) return 0;
    candidates[count].field = field;
    candidates[count].state = state;
    memcpy(&candidates[count++].before, state, sizeof *state);
  }
  if (!make_it_draw(channel, 1)) return 0;
  Matches matches = {0};
  for (int at = 0; at < count; at++) {
    int field = candidates[at].field;
    if (channel[field] == candidates[at].state && has_drawn(channel[field], &candidates[at].before))
      note_match(&matches, field);
  }
  return only_match(matches);
}

static int find_random_state(void **channel, int words) {
  int field = find_drawn_field(channel, words);
  if (field == 0) return 0;
  RandomState *state = channel[field];

  // The repair itself, tried on this channel: all of the cache has to be drawn anew.
  RandomState before = *state;
  state->cache_remaining = 0;
  if (!make_it_draw(channel, 2)) return 0;
  for (size_t at = 0; at < sizeof before.cache; at += 16) {
    if (memcmp(before.cache + at, state->cache + at, 16) == 0) return 0;
  }
  return field;
}

static void ignore_socket(void *owner, int socket, int readable, int writable) {
  (void)owner, (void)socket, (void)readable, (void)writable;
}

// The only field that holds the owner, which has to be the one after its callback.
static int find_owner(void **channel, int words, const Options *options) {
  int field = word_holding(channel, words, (Tagged)options->owner);
  return field != 0 && channel[field - 1] == (void *)options->on_socket ? field : 0;
}

const char *ares_calibrate(void) {
  if (calibrated) return NULL;
  if (!ares_init_options || !ares_set_servers_csv || !ares_destroy || !ares_queue_active_queries || !ares_cancel) {
    return "it does not export the functions of c-ares";
  }
  void *channel = NULL;
  Options options = {.on_socket = ignore_socket, .owner = &options.owner};
  if (ares_init_options(&channel, &options, HAS_SOCKET_CALLBACK) != 0) return "c-ares could not make a channel";
  int words = allocated_words(channel);
  int owner = find_owner(channel, words, &options), random_state = owner ? find_random_state(channel, words) : 0;
  ares_destroy(channel);
  if (random_state == 0) return "the source of c-ares's query ids was not found";
  layout.owner = owner;
  layout.random_state = random_state;
  calibrated = true;
  return NULL;
}

// A freed channel may still name its owner, but malloc has overwritten the start of its state.
bool ares_is_channel_of(void *candidate, const void *owner) {
  void **channel = candidate;
  int last = layout.owner > layout.random_state ? layout.owner : layout.random_state;
  return is_readable_pointer(channel, (size_t)(last + 1) * sizeof *channel) && channel[layout.owner] == owner &&
         looks_like_state(channel[layout.random_state]);
}

static bool shuffle(napi_env env, unsigned char permutation[256]) {
  unsigned char others[256];
  if (!entropy_fill(env, others, sizeof others)) return false;
  for (int i = 0; i < 256; i++) {
    unsigned char moved = permutation[i];
    permutation[i] = permutation[others[i]];
    permutation[others[i]] = moved;
  }
  return true;
}

bool ares_renew_ids(napi_env env, void *channel) {
  RandomState *state = ((void **)channel)[layout.random_state];
  state->cache_remaining = 0;
  return state->source != FROM_RC4 || shuffle(env, state->rc4_permutation);
}
